"""The Metropolis-Hastings sampler, as a transformer."""

from dataclasses import dataclass, field
from typing import Any, Self

from sklearn.base import clone
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._data.stored import load_model, load_summary, store_model, store_summary
from .._data.summary import Needs, summarise
from .._data.survey import Recipe
from .._estimators.base import BasePStar, check_estimator_parameter, fit_of
from .._estimators.graph_input import GraphTransformer, indexed_like
from .._estimators.mean_field import MeanFieldPStar
from .._estimators.pstar import PStar
from .._formula.resolve import as_constraints
from .._graphs.chunks import reusable
from .._graphs.draws import described
from .._graphs.frame import UNDIRECTED
from .._inference import drawing
from .._inference.fitted import Fitted, origin_at
from .._methods.mean_field import are_the_papers
from .._model.backends import backend_of
from .._model.feasible import check_feasible
from .._model.model import THREE_TERMS, Model
from .._model.parameters import TERMS
from .._parameters import check_flag, check_running, make_generator
from .._sampling.plan import check_settings
from .._sampling.simulate import Draws, Simulator
from .._typing import Array
from ..terms._resolve import as_terms


@dataclass(eq=False, repr=False, kw_only=True)
class PStarSampler(GraphTransformer, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Draw graphs from a p-star model by Metropolis-Hastings.

    Parameters
    ----------
    coef : array-like of shape (n_terms,), optional
        The model's coefficients. With them, `sample` and `transform` need no `fit`.
    estimator : p-star estimator, optional
        Without `coef`, what `fit` takes the model from, its terms and scaling too. By default a
        `MeanFieldPStar` if that covers the model given here, and else a `PStar`.
    terms, kind, constraints, reference
        As in the estimators.
    burn_in, thin : int or "auto", default="auto"
        The paper's t_burn and m: proposals before the first draw's interval, and between draws.
        "auto" measures the mixing time in a short run, so that draws are close to independent.
    proposal : {"auto", "toggle", "tnt", "triadic"}, default="auto"
        "toggle" is the paper's. "tnt" (tie/no-tie) suits sparse graphs, and "triadic" sparse and
        clustered ones. In a directed graph those two also add or remove both ties of a dyad.
        With this, `burn_in` and `thin` all "auto", Gibbs chains are used where they are faster.
    size_scaling : {None, "dense", "sparse"}, default=None
        As in the estimators.
    sparse_output : bool, default=False
        Return SciPy CSR arrays.
    n_jobs : int, optional
        It has no effect on the draws.
    verbose : int, default=0
        Show a progress bar.
    random_state : int, RandomState or Generator, optional

    Attributes
    ----------
    coef_ : ndarray of shape (n_terms,)
    term_names_ : list of str
    kind_ : str
    estimator_ : p-star estimator or None
        The fitted estimator, if `coef` was not given.
    """

    coef: Any = field(default=None, kw_only=False)
    estimator: Any = None
    terms: Any = THREE_TERMS
    kind: str = "auto"
    constraints: Any = None
    reference: str | None = None
    burn_in: int | str = "auto"
    thin: int | str = "auto"
    proposal: str = "auto"
    size_scaling: str | None = None
    sparse_output: bool = False
    n_jobs: int | None = None
    verbose: int = 0
    random_state: Any = None

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = self.coef is None
        return tags

    def fit(self, X: Any, y: Any = None) -> Self:
        """Note graphs for chains to start from and, without `coef`, fit `estimator` to them."""
        self._check_parameters()
        estimator = None
        if self.coef is None:
            template = self._default() if self.estimator is None else self.estimator
            estimator = clone(check_estimator_parameter(template)).fit(X)
            model, summary, coef = fit_of(estimator).fitted
            summary = summary._replace(table=None, strata=None, incomplete=(), kept=())
        else:
            model, pieces = self._recipe().survey(X, None, self.n_jobs)
            coef = model.check_coef(self.coef, "coef")
            needs = Needs(statistics=not backend_of(model).is_light)  # Counting checks the terms.
            summary = summarise(model, needs, pieces, None, self.n_jobs)
        self._model, self._training = store_model(model), store_summary(summary)
        self.estimator_, self.coef_ = estimator, coef
        self.term_names_, self.kind_ = list(model.names), model.kind
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """`fit`, then `transform`."""
        X = reusable(X)
        return self.fit(X).transform(X)

    def transform(self, X: Any) -> Any:
        """Run one chain from each graph for `burn_in` + `thin` proposals; return where each ends.

        Returns
        -------
        list of int32 adjacency matrices, one for each graph of X
            For a pandas Series, a Series with the same index.
        """
        self._check_parameters()
        X = X if hasattr(self, "coef_") else reusable(X)
        model = load_model(self._model) if hasattr(self, "coef_") else self._recipe().survey(X)[0]
        simulator, batch = self._simulator(model, None), model.whole_batch(X)
        check_feasible(model, batch)
        frames = batch.nodes.frames
        keep = drawing.matrix_keeper(frames, self.sparse_output)
        ends = zip(simulator._replace(keep=keep).evolve(batch).kept, frames, strict=True)
        return indexed_like(X, [described(matrix, model.kind, frame) for matrix, frame in ends])

    def sample(
        self, n_samples: int = 1, *, n_nodes: Any = None, random_state: Any = None
    ) -> list[Any]:
        """Start at the training graphs or else at random, burn in, and thin.

        Parameters
        ----------
        n_samples : int, default=1
        n_nodes : int, pair of int or graph, optional
            The number of nodes, that of each mode, or a graph whose nodes to draw on. After `fit`,
            the default is the nodes of the training graphs.
        random_state : int, RandomState or Generator, optional
            By default, the sampler's own.

        Returns
        -------
        list of int32 adjacency matrices

        Warns
        -----
        ConvergenceWarning
            If chains of automatic length disagree with one another, or drift.
        """
        return self._draw(n_samples, n_nodes, random_state, self.sparse_output).kept

    def sample_statistics(
        self, n_samples: int = 1, *, n_nodes: Any = None, random_state: Any = None
    ) -> Array:
        """The statistics of the graphs that `sample` would draw, without building them.

        Returns
        -------
        ndarray of shape (n_samples, n_terms)
        """
        return self._draw(n_samples, n_nodes, random_state, None).statistics[:, TERMS].copy()

    def _check_parameters(self) -> None:
        check_settings(self.burn_in, self.thin, self.proposal)
        check_flag(self.sparse_output, "sparse_output")
        check_running(self.n_jobs, self.verbose)
        if self.coef is not None and self.estimator is not None:
            raise ValueError("Give coef or estimator, not both.")

    def _recipe(self) -> Recipe:
        check_is_fitted(self, msg="This PStarSampler has no coef: give it one, or call fit.")
        terms, constraints = as_terms(self.terms), as_constraints(self.constraints)
        return Recipe(terms, self.kind, constraints, self.size_scaling, reference=self.reference)

    def _default(self) -> BasePStar:
        names = "terms", "kind", "constraints", "reference", "size_scaling"
        shared = {name: getattr(self, name) for name in names}
        is_plain = self.kind in ("auto", UNDIRECTED) and not (self.constraints or self.reference)
        if is_plain and are_the_papers(as_terms(self.terms)):
            return MeanFieldPStar(**shared)
        return PStar(**shared, n_jobs=self.n_jobs, random_state=self.random_state)

    def _simulator(self, model: Model, random_state: Any) -> Simulator:
        return Simulator(
            model,
            model.check_coef(getattr(self, "coef_", self.coef), "coef"),
            make_generator(self.random_state if random_state is None else random_state),
            check_settings(self.burn_in, self.thin, self.proposal),
            n_jobs=self.n_jobs,
            verbose=self.verbose,
        )

    def _draw(self, n_samples: int, n_nodes: Any, random_state: Any, sparse: bool | None) -> Draws:
        self._check_parameters()
        drawing.check_n_samples(n_samples)
        if hasattr(self, "coef_"):
            model = load_model(self._model)
            simulator = self._simulator(model, random_state)
            fitted = Fitted(model, load_summary(self._training, model.kind), simulator.coef)
            wanted = fitted.to_draw(n_samples, drawing.asked_nodes(model, n_nodes), simulator.rng)
            if self.estimator_ is not None:
                return drawing.draw(simulator, wanted, sparse, fitted)
            # The training density says nothing of a model that was given.
            bare = {id(origin): origin._replace(density=None) for origin, _ in wanted}
            return drawing.draw(simulator, [(bare[id(o)], f) for o, f in wanted], sparse, None)
        model = self._recipe().for_nodes(n_nodes)
        graph = drawing.as_graph(model, drawing.asked_nodes(model, n_nodes))
        wanted = [(origin_at(model, graph), graph.nodes.frames[0])] * n_samples
        return drawing.draw(self._simulator(model, random_state), wanted, sparse, None)
