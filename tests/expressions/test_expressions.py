"""The values of expressions. The figures are those of R 4.5, sorting in an English locale."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sklearn_pstar import GraphStatistics, Network, PStarSampler, graph_statistics
from sklearn_pstar import terms as t

DAYS = ["2020-01-01", "2020-01-02", None, "2019-12-31", "1969-12-30", "2020-01-02"]
RANKS = ["low", "high", "mid", "low", "mid", "high"]
ATTRIBUTES = {
    "x": [0.15, 0.35, 0.45, 2.5, 1000.0, 100000.0],
    "k": [9, 10, 10, 2, 100000, 0],
    "tenths": [0.1, 0.2, 0.3, 0.1, 0.2, 0.3],
    "pay": [1.5, None, 0.0, 4.0, None, 3.0],
    "town": ["Oslo", "Łódź", "Pori", "orléans", "Orléans\t2", "Århus"],
    "code": ["1", " 2.5", "1_0", None, "0x10", "NA"],
    "rank": pd.Categorical(RANKS, ["none", "low", "mid", "high"], ordered=True),
    "day": np.array(DAYS, "datetime64[D]"),
}
FROM_R = [
    ("round(x, 1)", [0.1, 0.3, 0.4, 2.5, 1000, 100000]),
    ("round(x * 10)", [2, 4, 4, 25, 10000, 1000000]),
    ("round(x, d=-3)", [0, 0, 0, 0, 1000, 100000]),
    ("floor(log(x, 10))", [-1, -1, -1, 0, 3, 5]),
    ("log(8, base=k + 2) == 3/2", [0, 0, 0, 1, 0, 0]),
    ("tenths > mean(tenths)", [0, 0, 1, 0, 0, 1]),
    ("tenths %in% seq(0.1, 0.3, 0.1)", [1, 1, 1, 1, 1, 1]),
    ("as.numeric(factor(c(0.3, 0.1 + 0.2, 1, 1, 2, 2) + 0 * k))", [1, 1, 2, 2, 3, 3]),
    ("!is.na(pay) & pay > 2", [0, 0, 0, 1, 0, 1]),
    ("is.na(pay) | pay > 2", [0, 1, 0, 1, 1, 1]),
    ("is.na(pay > 2 & k > 9)", [0, 1, 0, 0, 1, 0]),
    ("pay^0", [1, 1, 1, 1, 1, 1]),
    ("k * !is.na(pay) + 1", [0, 0, 0, 0, 0, 0]),
    ("pmax(pay, 2, k/4, na.rm=TRUE)", [2.25, 2.5, 2.5, 4, 25000, 3]),
    ("is.na(mean(pay, na.rm=FALSE) + k)", [1, 1, 1, 1, 1, 1]),
    ("k - max(pay, tenths, na.rm=TRUE)", [5, 6, 6, -2, 99996, -4]),
    (
        "scale(tenths, center=FALSE)",
        [0.4225771274, 0.8451542547, 1.267731382, 0.4225771274, 0.8451542547, 1.267731382],
    ),
    ("is.na(pay) == pay %in% NA", [1, 1, 1, 1, 1, 1]),
    ('as.character(pay > 2) %in% "TRUE"', [0, 0, 0, 1, 0, 1]),
    ('paste(pay, k) == "NA 10"', [0, 1, 0, 0, 0, 0]),
    ('as.character(x) == "1e+05"', [0, 0, 0, 0, 0, 1]),
    ('as.character(k) == "100000"', [0, 0, 0, 0, 1, 0]),
    ("as.numeric(factor(town))", [5, 2, 6, 3, 4, 1]),
    ('town < "Oslo"', [0, 1, 0, 1, 1, 1]),
    (
        r'town == "Orl\u00e9ans\t2" | town == "\U{c5}rhus" | town == "\x4f\163lo"',
        [1, 0, 0, 0, 1, 1],
    ),
    ("ifelse(is.na(as.numeric(code)), -1, as.numeric(code))", [1, 2.5, -1, -1, 16, -1]),
    ('as.numeric(factor(ifelse(is.na(k), "none", k)))', [3, 4, 4, 2, 5, 1]),
    ("ifelse(k > 9, factor(x), 0)", [0, 2, 3, 0, 5, 0]),
    ("factor(k)", [3, 4, 4, 2, 5, 1]),
    ("as.numeric(rank)", [2, 4, 3, 2, 3, 4]),
    ("as.numeric(factor(rank))", [1, 3, 2, 1, 2, 3]),
    ("as.integer(as.factor(rank))", [2, 4, 3, 2, 3, 4]),
    ('rank >= "mid"', [0, 1, 1, 0, 1, 1]),
    ("ifelse(is.na(day), 0, as.numeric(day))", [18262, 18263, 0, 18261, -2, 18263]),
    ("ifelse(is.na(day), 0, day)", [18262, 18263, 0, 18261, -2, 18263]),
    ('!is.na(day) & day > "2019-12-31"', [1, 1, 0, 0, 0, 1]),
    ("k * rep(1:2, each=2, length.out=6)", [9, 10, 20, 4, 100000, 0]),
    ("k * rep(1:2, each=2, times=c(1, 2, 2, 1))", [9, 10, 10, 4, 200000, 0]),
    ("cbind(k, 1) %*% c(2, 3)", [21, 23, 23, 7, 200003, 3]),
    ("k + sum(1:3 %*% t(1:2))", [27, 28, 28, 20, 100018, 18]),
]
THREE_DAYS = pd.Series(pd.to_datetime(["2020-01-01", "2020-01-02", "2020-01-04"]))
UNITS = ["s", "ms", "us", "ns"]


def values_of(expression, **attributes):
    """Its value at each node, from graphs in which only that node sends a tie."""
    n = len(next(iter(attributes.values())))
    ties = [np.outer(row, np.roll(row, 1)) for row in np.eye(n)]
    graphs = [Network(each, kind="directed", attributes=attributes) for each in ties]
    return graph_statistics(graphs, f"nodeocov(~{expression})").ravel()


def path(**attributes):
    n = len(next(iter(attributes.values())))
    return Network(np.eye(n, k=1) + np.eye(n, k=-1), attributes=attributes)


def columns(graphs, terms):
    counter = GraphStatistics(terms=terms).fit(graphs)
    totals = counter.transform(graphs).sum(axis=0)
    return dict(zip(counter.get_feature_names_out(), totals, strict=True))


@pytest.mark.parametrize(("expression", "expected"), FROM_R)
def test_values_equal_r(expression, expected):
    assert_allclose(values_of(expression, **ATTRIBUTES), expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("scale(pay)", [-0.35714285714, -1.2142857143, 1.0714285714, 0.5]),
        ("scale(pay, FALSE)", [0.49770113725, 0, 1.3272030327, 0.9954022745]),
        ("scale(pay, 0)", [0.49770113725, 0, 1.3272030327, 0.9954022745]),
        ("scale(pay, 1)", [0.22941573387, -0.45883146774, 1.3764944032, 0.91766293548]),
        ("scale(pay, scale=FALSE)", [-0.625, -2.125, 1.875, 0.875]),
        ("scale(pay, scale=1)", [-0.625, -2.125, 1.875, 0.875]),
        ("scale(pay, F, F)", [1.5, 0, 4, 3]),
        ("scale(pay, T, 2)", [-0.3125, -1.0625, 0.9375, 0.4375]),
        ('scale(pay, "1", "2")', [0.25, -0.5, 1.5, 1]),
        ("scale(pay, min(pay, na.rm=TRUE), max(pay, na.rm=TRUE))", [0.375, 0, 1, 0.75]),
        ("scale(pay > 1, 0.5)", [0.86602540378, -0.86602540378, 0.86602540378, 0.86602540378]),
        ("scale(cbind(pay, 1:6), 1:2, c(2, 4)) %*% c(1, 10)", [-2.25, 2, 6.5, 11]),
    ],
)
def test_scale_equals_r_and_keeps_missing_values(call, expected):
    found = values_of(f"ifelse(is.na({call}), 99, {call})", **ATTRIBUTES)
    assert_allclose(found, np.insert(np.array(expected, float), [1, 3], 99), rtol=1e-9)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("code > 2", r"needs numbers.*as\.numeric"),
        ("as.numeric(town)", r"'Oslo' is not a number.*as\.numeric\(factor"),
        ("as.numeric(day)", "missing value at node 2"),
        ("day - 1", "needs numbers"),
        ('day > "New Year"', "not a date such as"),
        ('rank > "top"', "'top' is none of the levels"),
        ("k * 1:2", r"differ in length.*rep\(\)"),
        ("k:x", "needs one number"),
        ("k - mean(x, 0.1)", "trim is not supported"),
        ("k - max(pay, na=TRUE)", "no argument 'na'"),
        ('paste(k, collapse="") == "9"', "no argument 'collapse'"),
        ("scale(k, NA)", "center must be TRUE, FALSE or one number"),
        ("scale(k, scale=NA)", "scale must be TRUE, FALSE or one number"),
        ("scale(k, x)", "center must be TRUE, FALSE or one number"),
        ("scale(cbind(k, x), 1) %*% 1:2", "center must be TRUE, FALSE or 2 numbers"),
        ("scale(cbind(k, x), c(TRUE, FALSE)) %*% 1:2", "center must be TRUE, FALSE or 2 numbers"),
        ("scale(k, NA_real_)", "missing value at node 0"),
        ("k - max(pay, na.rm=2)", "na.rm must be TRUE or FALSE"),
        (r'town == "\xff"', "escape that is no character"),
        ("F/10", "no node attribute 'F'"),
    ],
)
def test_refusals(expression, message):
    with pytest.raises(ValueError, match=message):
        values_of(expression, **ATTRIBUTES)


@pytest.mark.parametrize(
    "in_order",
    [
        "Aden Ærø Afton Đak Dover Eger Łódź Lund Lyon Ødal Öland Øre Oslo Zug Þór",
        "cote Cote coté cotè côte côté Ilgin Ilg\u0131n Ilgz Odd Œuf Off Strasse Straße Strast",
        "<5 $5 £5 €5 5 a_b a-b a.b a1 a10 a2 ab",
        "Єнакієве Житомир Ирпень Ізюм Йота Керч Київ Ялта",
    ],
)
@pytest.mark.filterwarnings("ignore:.*differ only in case")
def test_text_sorts_as_in_r(in_order):
    words = in_order.split()
    shuffled = np.random.default_rng(0).permutation(len(words))
    places = values_of("as.numeric(factor(word))", word=[words[at] for at in shuffled])
    assert places.tolist() == (shuffled + 1).tolist()


def test_a_factor_among_text_in_ifelse_is_its_numbers_with_a_warning():
    with pytest.warns(UserWarning, match=r"as\.character"):
        found = values_of('ifelse(k > 0, rank, "none") == "2"', **ATTRIBUTES)
    assert found.tolist() == [1, 0, 0, 1, 0, 0]


def test_an_ordered_attribute_keeps_its_order_across_graphs_that_lack_levels():
    graphs = [
        path(rank=pd.Categorical(ranks, ["low", "mid", "high"], ordered=True))
        for ranks in (["low", "high"], ["mid", "mid"])
    ]
    assert list(columns(graphs, "nodefactor(~factor(rank))").values()) == [2, 1]


def test_ifelse_gives_the_same_levels_in_graphs_that_take_its_text_and_that_do_not():
    graphs = [path(year=[7, 8, 13]), path(year=[8, 8, 7])]
    found = columns(graphs, 'nodefactor(~ifelse(year > 12, "left", year), levels=TRUE)')
    assert list(found.values()) == [2, 5, 1]


def test_attributes_that_are_joined_may_not_be_missing():
    with pytest.raises(ValueError, match="missing value at node 1"):
        graph_statistics(path(**ATTRIBUTES), 'nodematch(c("k", "pay"))')


@pytest.mark.parametrize(
    "days",
    [
        *(THREE_DAYS.dt.as_unit(unit) for unit in UNITS),
        THREE_DAYS.dt.date,
        THREE_DAYS.dt.tz_localize("UTC"),
        list(THREE_DAYS.dt.as_unit("ns").to_numpy()),
    ],
)
def test_dates_are_levels_and_no_numbers_however_they_are_held(days):
    graph = path(day=days)
    assert graph_statistics(graph, 'nodefactor("day", levels="2020-01-02")').item() == 2
    assert values_of('day >= "2020-01-02"', day=days).tolist() == [0, 1, 1]
    assert values_of('day %in% "2020-01-04"', day=days).tolist() == [0, 0, 1]
    for term in ('absdiff("day")', "nodecov(~I(day))", [t.NodeCovariate(days)]):
        with pytest.raises(ValueError, match=r"needs numbers.*days since"):
            graph_statistics(graph, term)


@pytest.mark.parametrize("unit", UNITS)
def test_times_are_seconds_in_any_unit(unit):
    noon = (THREE_DAYS + dt.timedelta(hours=12)).dt.as_unit(unit)
    assert values_of("as.numeric(at)", at=noon).tolist() == [1577880000, 1577966400, 1578139200]
    with pytest.raises(ValueError, match="missing value at node 1"):
        values_of("as.numeric(at)", at=noon.mask([False, True, False]))


def test_midnights_may_be_days_or_seconds_so_the_user_must_say():
    with pytest.raises(ValueError, match=r"\.dt\.date"):
        values_of("as.numeric(day)", day=THREE_DAYS.dt.as_unit("ns"))
    assert values_of("as.numeric(day)", day=THREE_DAYS.dt.date).tolist() == [18262, 18263, 18265]


def test_durations_sort_by_length_and_are_numbers_only_in_a_unit_of_their_own():
    stay = np.array([10, 2, 9], "timedelta64[D]")
    assert values_of("as.numeric(stay)", stay=stay).tolist() == [10, 2, 9]
    stored = stay.astype("timedelta64[ns]")
    for term in ('nodefactor("stay")', [t.NodeFactor("stay")]):
        assert [name[17:19] for name in columns([path(stay=stored)], term)] == ["9 ", "10"]
    with pytest.raises(ValueError, match="number of days"):
        values_of("as.numeric(stay)", stay=stored)


@pytest.mark.parametrize("name", ["T", "F", "pi"])
def test_a_variable_hides_a_constant_of_its_name(name):
    assert values_of(f"{name} - mean(x, na.rm=T)", x=[1, 3], **{name: [5, 7]}).tolist() == [3, 5]
    graph = Network([[0, 1], [1, 0]], covariates={name: [[0, 6], [6, 0]]})
    assert graph_statistics(graph, f"edgecov({name}) + edgecov({name}/2)").tolist() == [[6, 3]]


def test_a_constant_stays_where_no_variable_hides_it():
    assert_allclose(values_of("x * pi + T", x=[1, 2]), [np.pi + 1, 2 * np.pi + 1])


def test_the_number_of_nodes_needs_no_attribute():
    graphs = [Network(1 - np.eye(n), covariates={"km": np.ones((n, n))}) for n in (3, 4)]
    formula = "nodecov(~network.size(.)) + edgecov(km/network.size(.))"
    assert_allclose(graph_statistics(graphs, formula), [[18, 1], [48, 1.5]])
    by_size = "degree(2:3, by=~network.size(.))"
    assert graph_statistics(graphs, by_size).tolist() == [[3, 0, 0, 0], [0, 0, 0, 4]]
    # The log-odds of a tie are 100 on four nodes, and -100 on six.
    sampler = PStarSampler([500, -50], terms="edges + nodecov(~network.size(.))", random_state=0)
    assert [sampler.sample(1, n_nodes=n)[0].sum() for n in (4, 6)] == [12, 0]
