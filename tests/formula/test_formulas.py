"""What people write in R, and what a formula refuses."""

import copy
import pickle
import runpy
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from counting import count, nodes_of, settle
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sklearn_pstar import Network, graph_statistics
from sklearn_pstar import terms as t
from sklearn_pstar._expressions.calls import parameters
from sklearn_pstar._expressions.functions import FUNCTIONS
from sklearn_pstar._expressions.syntax import parse_tree, unparse
from sklearn_pstar._formula.constraints import CONSTRAINTS
from sklearn_pstar._formula.dictionary import TERMS
from sklearn_pstar._formula.resolve import as_constraints
from sklearn_pstar._graphs.batch import Batch
from sklearn_pstar.terms import Positions, parse

RANDOM = np.random.default_rng(0)
TIES = (RANDOM.random((8, 8)) < 0.4) & ~np.eye(8, dtype=bool)
AGE = np.array([31, 18, 45, 22, 60, 38, 27, 52])
CITY = np.array(["bath", "Ayr", "Cork", "bath", "Ayr", "Cork", "Cork", "Ayr"])
SEX = np.array([0, 1, 1, 0, 1, 0, 0, 1])
PAY = np.array([3, np.nan, 1, 4, np.nan, 9, 2, 6])
DISTANCE = RANDOM.random((8, 8)) * ~np.eye(8, dtype=bool)
ADVICE = RANDOM.integers(0, 4, (8, 8))
ATTRIBUTES = {"age": AGE, "city": CITY, "sex": SEX, "pay": PAY, "T": 2 * AGE, "my age": AGE}
COVARIATES = {
    "dist": DISTANCE,
    "waves[[1]]": 3 * DISTANCE,
    "advice": ADVICE,
    ("advice", None): 1 * (ADVICE > 0),
    ("advice", "weight"): ADVICE,
}
NODES = nodes_of("directed", 8, attributes=ATTRIBUTES, covariates=COVARIATES)


def statistics(formula):
    return count(formula, NODES, TIES)[1]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("net ~ edges + mutual()", [t.Edges(), t.Mutual()]),
        ("nets[[1]] ~ edges", [t.Edges()]),
        ("f <- d$net ~ edges +  # and then\n # more\n + triangles", [t.Edges(), t.Triangles()]),
        ("as.network(m[, -1], directed = F)~(edges + (isolates))", [t.Edges(), t.Isolates()]),
        ("~ergm::edges + two_stars", [t.Edges(), t.TwoStars()]),
        ("nodematch('x', diff=F)", [t.NodeMatch("x")]),
        ("match(attrname = \u201cx\u201d, d=True)", [t.NodeMatch("x", diff=True)]),
        ("nodematch(T, attr='x', 2:3)", [t.NodeMatch("x", diff=True, keep=Positions([2, 3]))]),
        ("nodematch(~x, levels=I(c(8, 10)))", [t.NodeMatch("x", keep=[8, 10])]),
        ("nodefactor('x', base=-2)", [t.NodeFactor("x", keep=Positions(2))]),
        ("nodefactor('x', 2, levels=1)", [t.NodeFactor("x", keep=Positions(1))]),
        ("b2factor('x', base=NULL)", [t.NodeFactor("x", side="second", keep=Positions(True))]),
        ("gwesp(log(2), T)", [t.GWESP(np.log(2))]),
        ("gwesp(alpha=.5, fix=T, cutoff=n)", [t.GWESP(0.5)]),
        ("gwesp(0.25)", [t.GWESP(0.25, fixed=False)]),
        ("gwidegree", [t.GWDegree(0.5, fixed=False, side="in")]),
        ("gwdegree(decay=.7, T)", [t.GWDegree(0.7)]),
        ("dgwesp(1e-1, TRUE, , 'isp')", [t.GWESP(0.1, type="ISP")]),
        ("kstar(2:3L)", [t.KStars(2), t.KStars(3)]),
        ("degree(c(0, seq(2, 6, by=2)))", [t.Degree([0, 2, 4, 6])]),
        ("degrange(from=2:3, to=5)", [t.Degree([2, 3], below=5)]),
        ("b1concurrent", [t.Degree(2, below=np.inf, side="first")]),
        ("altkstar(lambda=1/2, fixed=TRUE)", [t.AlternatingStars(0.5)]),
        ("nodecov(c('a', 'b'))", [t.NodeCovariate("a"), t.NodeCovariate("b")]),
        ("offset(edges)", [t.Offset("edges", None)]),
    ],
)
def test_what_people_write(formula, expected):
    assert parse(formula) == expected
    assert pickle.loads(pickle.dumps(expected)) == copy.deepcopy(expected) == expected


@pytest.mark.parametrize(
    ("attribute", "values"),
    [
        ("~-age^2/10 + 1", -(AGE**2) / 10 + 1),
        ("~2^-sex - age - 1", 2.0**-SEX - AGE - 1),
        ("~log(age, base=10) * (age %% 7 > 2)", np.log10(AGE) * (AGE % 7 > 2)),
        ("~scale(age)", (AGE - AGE.mean()) / AGE.std(ddof=1)),
        ("~I(abs(age - median(age, na.rm=TRUE)))", abs(AGE - np.median(AGE))),
        ("~!sex == 1 & age > 30 | city == 'Ayr'", (SEX != 1) & (AGE > 30) | (CITY == "Ayr")),
        ("~city %in% c('Ayr', 'Cork')", CITY != "bath"),
        ("~sex == '1'", SEX),
        ("~ifelse(is.na(pay), 0, pay > 2)", PAY > 2),
        ("~as.numeric(factor(city))", [2, 1, 3, 2, 1, 3, 3, 1]),
        ("~as.numeric(as.factor(age))", AGE.argsort().argsort() + 1),
        ("~as.numeric(as.character(age))", AGE),
        ("~`my age`", AGE),
        ("'T'", 2 * AGE),
        ("'age', transform=sqrt, transformname='root'", np.sqrt(AGE)),
        ("'my age', function(x) (x - 1)^2", (AGE - 1) ** 2),
        ("~age + 1, function(x) x * 2", 2 * AGE + 2),
        ("function(nw) nw %v% 'age'", AGE),
    ],
)
def test_expressions_of_attributes(attribute, values):
    assert_allclose(statistics(f"nodeocov({attribute})"), TIES.sum(axis=1) @ values)


@pytest.mark.parametrize(
    ("covariate", "values"),
    [
        ("dist", DISTANCE),
        ("x='dist', attrname='label'", DISTANCE),
        ("d$dist", DISTANCE),
        ("d[['dist']]", DISTANCE),
        ("net %n% 'dist'", DISTANCE),
        ("waves[[ 1 ]]", 3 * DISTANCE),
        ("t(as.matrix(dist))/10", DISTANCE.T / 10),
        ("log(dist)", np.log(DISTANCE + np.eye(8))),
        ("advice", ADVICE > 0),
        ("'advice'", ADVICE > 0),
        ("advice, 'weight'", ADVICE),
        ("log(advice + 1)", np.log(ADVICE + 1)),
        ("as.matrix(advice) %*% dist", (ADVICE > 0) @ DISTANCE),
        ("scale(dist)", (DISTANCE - DISTANCE.mean(axis=0)) / DISTANCE.std(axis=0, ddof=1)),
        ("advice, attr='weight'", ADVICE),
        ("as.sociomatrix(advice, 'weight') * dist", ADVICE * DISTANCE),
    ],
)
def test_expressions_of_covariates(covariate, values):
    assert_allclose(statistics(f"edgecov({covariate})"), (TIES * values).sum())


def test_formulas_sort_levels_as_r_does_and_plain_factors_by_character():
    assert count("nodefactor('city')", NODES, TIES)[0] == [
        "node_factor(city=bath)",
        "node_factor(city=Cork)",
    ]
    assert count(t.NodeFactor("city"), NODES, TIES)[0][0] == "node_factor(city=Cork)"


def test_names_are_in_the_style_of_the_package():
    formula = (
        "nodeifactor(~factor(sex)) + nodematch(c('sex', 'city')) + edgecov(advice, 'weight') + "
        "nodecov(~log( age )):absdiff('age', 2) + gwesp(type='ITP') + idegrange(1, 4)"
    )
    assert count(formula, NODES, TIES)[0] == [
        "node_factor_in(sex=1)",
        "node_match(sex.city)",
        "edge_covariate(advice.weight)",
        "node_covariate(log(age)):abs_diff(age, power=2)",
        "gwesp_itp",
        "degree_in(1-3)",
    ]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("2", [[(1, 0)]]),
        ("c('0.1', '1.0')", [[(0, 1)], [(1, 0)]]),
        ("matrix(c(F, F, T, T), 2)", [[(0, 1)], [(1, 1)]]),
        ("matrix(c(F, F, T, T), ncol=2, byrow=TRUE)", [[(1, 0)], [(1, 1)]]),
        ("diag(2) == 0", [[(1, 0)], [(0, 1)]]),
        ("rbind(c(1, 2), c(2, 1))", [[(1, 0)], [(0, 1)]]),
        ("matrix(c('same', NA, 'other', 'same'), 2, 2)", [[(0, 1)], [(0, 0), (1, 1)]]),
        ("matrix(c('', NA, '', NA), 2)", [[(0, 0)], [(0, 1)]]),
    ],
)
def test_cells_of_a_mixing_table(cells, expected):
    table = np.eye(2)[SEX].T @ TIES @ np.eye(2)[SEX]
    totals = [sum(table[cell] for cell in pooled) for pooled in expected]
    assert statistics(f"nodemix('sex', levels2={cells})") == totals


def test_cells_by_level_have_the_sender_first():
    sent = TIES[SEX == 1][:, SEX == 0].sum()
    assert sent != TIES[SEX == 0][:, SEX == 1].sum()
    assert count(t.NodeMix("sex", cells=[(1, 0)]), NODES, TIES) == (["node_mix(sex=1->0)"], [sent])


@pytest.mark.parametrize(
    ("formula", "coef", "expected"),
    [
        ("offset(edges) + mutual", -2, [t.Offset("edges", -2)]),
        ("offset(kstar(2:3))", [1, 2], [t.Offset(t.KStars(2), 1), t.Offset(t.KStars(3), 2)]),
        ("offset(gwesp)", [2, 0.25], [t.Offset(t.GWESP(0.25), 2)]),
        (
            "offset(nodematch('x', T)) + offset(degree(0:1))",
            [-np.inf, 1, 2, 3, 4],
            [t.Offset("nodematch('x', T)", [-np.inf, 1, 2]), t.Offset(t.Degree([0, 1]), [3, 4])],
        ),
    ],
)
def test_offsets_share_out_their_coefficients(formula, coef, expected):
    terms = parse(formula, offset_coef=coef)
    assert [term for term in terms if isinstance(term, t.Offset)] == expected


@pytest.mark.parametrize(
    ("formula", "coef", "message"),
    [
        ("edges", 1, "0 offset terms"),
        ("offset(edges)", [1, 2], "2 values"),
        ("offset(gwesp(0.5))", 1, "must be fixed"),
        ("offset(edges)", np.nan, "must be a number"),
        ("offset(sender) + offset(receiver)", [1], "2 offset terms"),
    ],
)
def test_bad_offsets(formula, coef, message):
    with pytest.raises(ValueError, match=message):
        parse(formula, offset_coef=coef)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("edges + mutal", r"(?s)Did you mean 'mutual'.*column 9:\n    edges \+ mutal\n {12}\^$"),
        ("edges +\n  gwesp(0.5, fxed=T)", r"(?s)Did you mean 'fixed'.*line 2, column 14"),
        ("edges mutual", r"Is a \+ or a comma missing"),
        ("edges +", "ends too soon"),
        ("nodematch('x", "never closed"),
        ("edges - mutual", "is not a term"),
        ("ergm(net ~ edges)", "Give only the formula"),
        ("gwesp(a, T)", "a is a variable of your R session"),
        ("gwesp(fixed=TRUE)", "needs a decay"),
        ("gwesp(0.5, 'yes')", "must be TRUE or FALSE"),
        ("cycle(17)", "limit of 16"),
        ("nodematch", "needs the argument attr"),
        ("nodemix('sex', lev=1)", "could be levels or levels2"),
        ("edges(1)", "too many arguments"),
        ("mutual:edges", "only terms under which ties are independent"),
        ("Prod(~edges, 'x')", "Prod is not supported"),
        ("nodecov('agee')", "no node attribute 'agee'.*Did you mean 'age'"),
        ("nodecov(~log(Age))", "no node attribute 'Age'.*Did you mean 'age'"),
        ("edgecov(distt)", "no covariate 'distt'.*Did you mean 'dist'"),
        ("edgecov(advice, 'wieght')", "Did you mean 'weight'"),
        ("nodecov(~log(city))", "needs numbers, not values such as 'bath'"),
        ("nodecov(~1/sex)", "finite numbers.*node 0 has inf"),
        ("nodefactor(~pay > 2)", "missing value at node 1"),
        ("nodefactor(~factor(sex, labels=1:0))", "factor takes only"),
        ("nodefactor('age', levels=c(18, 22))", r"position 22, but there are only 8.*I\("),
        ("nodefactor('sex', levels=c(-1, 2))", "all positive or all negative"),
        ("nodefactor(~factor(city, c('Ayr', 'Cork')))", "missing value at node 0"),
        ("nodefactor(~factor(sex, c(0, 1, 1)))", "a level twice"),
        ("nodecov(~2 * poly(age, 2))", "poly must be the whole attribute"),
        ("nodecov(~poly(sex, 2))", "below the number of distinct values"),
        ("nodecov(~poly(age, 1e9))", "from 1 to 10"),
        ("absdiff(~poly(age, 2))", "takes one attribute"),
        ("N(~edges, weights=~n)", "weights is not supported. Pass sample_weight"),
        ("mm(. ~ .)", "an attribute on one side"),
        ("N(~edges, subsets=1)", "no argument 'subsets'"),
        ("edges:offset(edges)", "must enclose a whole term"),
        ("nodemix('sex', levels2=diag(T, 1e6))", "past the limit of 10,000"),
        ("nodecov(~__import__('os'))", "'__import__' is not supported"),
        ("nodematch(~paste(age, sex, sep=paste(1e9, 1e9)))", "longer than the limit"),
        ("degree(0:1e9)", "past the limit of 10,000"),
        ("degree(rep(rep(1, 9999), 9999))", "past the limit of 10,000"),
        ("(" * 60 + "edges" + ")" * 60, "nested more deeply"),
        ("edges + " * 3000 + "edges", "past the limit of 20,000"),
        ("edges + " * 1500 + "edges", "more terms than the limit"),
        ("edges*" * 40 + "edges", "at most 6 terms"),
        (":".join(["nodemix('age')"] * 3), "past the limit of 100,000"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(formula, message):
    with pytest.raises(ValueError, match=message):
        statistics(formula)


def sent(values):
    """The sum over ties of the sender's value."""
    return TIES.sum(axis=1) @ values


def test_a_sum_over_networks_is_its_terms():
    formula = "Networks(all) ~ N(~edges + offset(mutual), lm=~1) + N(~isolates)"
    assert parse(formula, offset_coef=2) == [t.Edges(), t.Offset(t.Mutual(), 2), t.Isolates()]


def test_polynomials():
    basis = [np.ones(8) / np.sqrt(8)]
    for power in (1, 2, 3):  # Gram-Schmidt.
        rest = AGE**power - sum(AGE**power @ lower * lower for lower in basis)
        basis.append(rest / np.linalg.norm(rest))
    assert_allclose(statistics("nodeocov(~poly(age, 3))"), list(map(sent, basis[1:])))
    raw = statistics("nodeocov(~cbind(sex, poly(age - 1, degree=2, raw=T)))")
    assert raw == [sent(SEX), sent(AGE - 1), sent((AGE - 1) ** 2)]


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("nodeofactor(~factor(city, c('Cork', 'bath', 'Ayr')))", [CITY == "bath", CITY == "Ayr"]),
        ("nodeofactor(~I(factor(sex, levels=2:0)))", [SEX == 0]),
        ("nodeofactor(~factor(sex, levels=c('1', '0')))", [SEX == 0]),
        ("nodeofactor(~as.character(factor(sex, levels=1:0)))", [SEX == 1]),
        ("nodeocov(~as.numeric(factor(sex, levels=2:0)))", [3 - SEX]),
        ("nodeocov(~as.numeric(I(factor(sex))))", [SEX + 1]),
        ("nodeocov(~age / network.size(.))", [AGE / 8]),
        ("nodeocov(~age * rep(0:1, c(3, 5)))", [AGE * (np.arange(8) >= 3)]),
    ],
)
def test_factors_sizes_and_repeats(formula, columns):
    assert_allclose(statistics(formula), list(map(sent, columns)))


@pytest.mark.parametrize("kind", ["directed", "undirected"])
def test_mixing_of_two_attributes(kind):
    ties = TIES if kind == "directed" else TIES | TIES.T
    cells = [(city, sex) for sex in (0, 1) for city in ("Ayr", "bath", "Cork")]
    expected = [ties[np.ix_(city == CITY, sex == SEX)].sum() for city, sex in cells]
    nodes = nodes_of(kind, 8, attributes=ATTRIBUTES)
    assert count("mm(city ~ sex)", nodes, ties)[1] == expected[1:]
    assert count("mm('city' ~ sex > 0, levels2=TRUE)", nodes, ties)[1] == expected
    assert parse("mm(sex ~ sex)") == parse("nodemix('sex')")


def test_a_logical_diagonal_chooses_cells():
    within = [TIES[np.ix_(sex == SEX, sex == SEX)].sum() for sex in (0, 1)]
    assert statistics("nodemix('sex', levels2=diag(TRUE, 2))") == within
    assert statistics("nodemix('sex', levels2=diag(c(F, T)))") == within[1:]
    written_out = as_constraints("blocks(~sex, levels2=matrix(c(T, F, F, T), 2))")
    assert as_constraints("blocks(~sex, levels2=diag(TRUE, 2))") == written_out


def test_only_a_formula_takes_the_upper_triangle_of_a_covariate():
    nodes, ties = nodes_of("undirected", 8, covariates={"dist": DISTANCE}), TIES | TIES.T
    with pytest.warns(UserWarning, match="upper triangle"):
        assert_allclose(count("edgecov(dist)", nodes, ties)[1], np.triu(ties * DISTANCE).sum())
    with pytest.raises(ValueError, match="needs a symmetric matrix"):
        count([t.EdgeCovariate("dist")], nodes, ties)
    (constraint,) = as_constraints("fixallbut(dist)")
    with pytest.raises(ValueError, match="needs a symmetric matrix"):
        constraint._rules(Batch.from_ties(nodes), settle(constraint, nodes))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("nodefactor('city', levels=c('Ayr', 'Corc'))", "level 'Corc'.*Did you mean 'Cork'"),
        ("nodematch('city', T, levels=c('Ayr', 'Bath'))", "level 'Bath'.*Did you mean 'bath'"),
        ("nodefactor('sex', levels='male')", r"level 'male'.*The nodes have \[0, 1\]"),
    ],
)
def test_a_misspelt_level_warns(formula, message):
    with pytest.warns(UserWarning, match=message):
        assert statistics(formula)[-1] == 0


@pytest.mark.filterwarnings("error")
def test_a_level_that_a_graph_merely_lacks_does_not_warn():
    assert statistics("nodeofactor('city', levels=c('Ayr', 'Leeds'))") == [sent(CITY == "Ayr"), 0]


@pytest.mark.parametrize(
    ("name", "advice"), [("degres", "Did you mean 'degrees'"), ("observed", "missing=")]
)
def test_a_refused_constraint_says_what_to_do(name, advice):
    with pytest.raises(ValueError, match=f"not supported.*{advice}"):
        as_constraints(f"~{name}")


def calls(names, arguments):
    keys = sorted({key for entry in TERMS.values() for key in parameters(entry.make)})
    keyed = st.builds("{}={}".format, st.sampled_from([*keys, "maxout", "vary"]), arguments)
    listed = st.lists(arguments | keyed, max_size=3).map(", ".join)
    return st.builds("{}({})".format, st.sampled_from(sorted(names)), listed)


WORDS = """0 1 2 -1 .5 1e400 T F NA NULL Inf LARGEST age dist advice d$x x[1] c() 1:3 `T`
    'age' 'city' 'sex' '' 'OTP' ~age ~pay ~edges"""
ATOMS = st.sampled_from(WORDS.split())
OPERATORS = st.sampled_from(["+", "-", "*", "/", "^", ":", "==", "<", "&", "%in%", "~", "$"])
EXPRESSIONS = st.recursive(
    ATOMS,
    lambda inner: (
        calls([name for name in FUNCTIONS if name[0].isalpha()], inner)
        | st.builds("{} {} {}".format, inner, OPERATORS, inner)
        | st.builds(
            str.format, st.sampled_from(["({})", "-{}", "!{}", "~{}", "function(x) {}"]), inner
        )
    ),
    max_leaves=5,
)
CALLS = calls([*TERMS, *CONSTRAINTS, "offset"], ATOMS | EXPRESSIONS)
FORMULAS = st.one_of(
    st.text(),
    st.text("edgs+~:*()[]'\"`,=%$#\\ \n.1"),
    CALLS,
    st.builds("{} {} {}".format, CALLS, OPERATORS, CALLS),
    st.builds("nodecov(~{}) + edgecov(dist)".format, EXPRESSIONS),
    st.builds("edgecov({})".format, EXPRESSIONS),
)


def test_any_text_gives_terms_or_a_value_error():
    counted, constraining = set(), set()
    graph = Network(TIES, kind="directed", attributes=ATTRIBUTES, covariates={"dist": DISTANCE})

    @settings(max_examples=600)
    @given(FORMULAS)
    @example("~bd(maxout=3) + blocks('sex', levels2=1)")
    def attempt(formula):
        with suppress(ValueError):
            (values,) = graph_statistics(graph, formula)
            assert len(values) and np.isfinite(values).all()
            counted.add(formula)
        with suppress(ValueError):
            for constraint in as_constraints(formula):
                assert constraint._rules(Batch.from_ties(NODES), settle(constraint, NODES))
                constraining.add(type(constraint))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        attempt()
    # Most of these texts are nonsense, but refusing them all would be no success.
    assert len(counted) >= 10
    assert len(constraining) >= 2


def test_an_expression_kept_as_text_keeps_its_meaning():
    parsed = set()

    def shape(node):
        value = "Inf" if node.value == np.inf else node.value
        return value, node.key, [shape(each) for each in node.arguments]

    @settings(max_examples=100)
    @given(EXPRESSIONS)
    @example(r"age * !sex + 1 == 'a\tb\\t\u00e9\"'")
    def round_trip(text):
        try:
            tree = parse_tree(text)
        except ValueError:
            return
        assert shape(parse_tree(unparse(tree))) == shape(tree)
        parsed.add(text)

    round_trip()
    assert len(parsed) >= 50


def test_the_lists_in_the_docs_are_current():
    script = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "tools" / "list_terms.py"))
    pages = [page.read_text(encoding="utf-8") for page in script["PAGES"]]
    assert [script["updated"](page) for page in pages] == pages
    assert all(listed in "".join(pages) for listed in script["LISTS"].values())
