"""The Metropolis-Hastings sampler, as a transformer."""

from typing import Any, Self

import numpy as np
from sklearn.base import clone
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._graphs.chunks import reusable, whole_batch
from .._inference.fitted import Fitted, check_request
from .._model.model import THREE_TERMS, Model, is_markov, parse_terms
from .._model.summary import Needs, Summary, summarise, survey
from .._parameters import check_flag, check_running, check_vector, make_generator
from .._sampling.plan import check_settings
from .._sampling.simulate import Draws, Simulator, matrix_keeper
from .._sampling.starts import Frame
from .._typing import Array
from .base import check_estimator_parameter
from .graph_input import GraphTransformer, indexed_like
from .mean_field import MeanFieldPStar


class PStarSampler(GraphTransformer, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Draw graphs from a p-star model by Metropolis-Hastings.

    Parameters
    ----------
    coef : array-like of shape (n_terms,), optional
        The model's coefficients. With them, `sample` and `transform` need no `fit`.
    estimator : p-star estimator, optional
        Without `coef`, what `fit` takes the model from, its terms and scaling too. By default a
        `MeanFieldPStar` with the `terms` and `size_scaling` given here.
    terms : sequence of str or term objects, default=("edges", "two_stars", "triangles")
    burn_in, thin : int or "auto", default="auto"
        The paper's t_burn and m: proposals before the first draw's interval, and between draws.
        "auto" measures the mixing time in a short run, so that draws are close to independent.
    proposal : {"auto", "toggle", "tnt", "triadic"}, default="auto"
        "toggle" is the paper's. "tnt" (tie/no-tie) suits sparse graphs, and "triadic" sparse and
        clustered ones.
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
    estimator_ : p-star estimator or None
        The fitted estimator, if `coef` was not given.
    """

    def __init__(
        self,
        coef: Any = None,
        *,
        estimator: Any = None,
        terms: Any = THREE_TERMS,
        burn_in: int | str = "auto",
        thin: int | str = "auto",
        proposal: str = "auto",
        size_scaling: str | None = None,
        sparse_output: bool = False,
        n_jobs: int | None = None,
        verbose: int = 0,
        random_state: Any = None,
    ) -> None:
        self.coef = coef
        self.estimator = estimator
        self.terms = terms
        self.burn_in = burn_in
        self.thin = thin
        self.proposal = proposal
        self.size_scaling = size_scaling
        self.sparse_output = sparse_output
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.random_state = random_state

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = self.coef is None
        return tags

    def fit(self, X: Any, y: Any = None) -> Self:
        """Note the graphs' sizes and attributes and, without `coef`, fit `estimator` to them."""
        self._check_parameters()
        estimator = None
        if self.coef is None:
            if self.estimator is None and not all(map(is_markov, parse_terms(self.terms))):
                raise ValueError(
                    "The default estimator, MeanFieldPStar, cannot fit these terms. Pass coef, or "
                    "estimator=MonteCarloPStar(terms=...) or PseudoLikelihoodPStar(terms=...)."
                )
            default = MeanFieldPStar(terms=self.terms, size_scaling=self.size_scaling)
            estimator = clone(check_estimator_parameter(self.estimator, default)).fit(X)
            model, summary, coef = estimator._fitted()
            summary = summary._replace(table=None, starts=None)
        else:
            model, pieces = survey(parse_terms(self.terms), X, None, self.n_jobs, self.size_scaling)
            coef = check_vector(self.coef, "coef", model.names)
            needs = Needs(statistics=model.markov is None)
            summary = summarise(model, needs, pieces, None, self.n_jobs, 0)
        self._state = {"model": model.to_plain(), "summary": summary.to_plain()}
        self.estimator_, self.coef_, self.term_names_ = estimator, coef, list(model.names)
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
        simulator, batch = self._simulator(None), whole_batch(X)
        keep = matrix_keeper(batch.sizes, self.sparse_output)
        return indexed_like(X, simulator._replace(keep=keep).evolve(batch).kept)

    def sample(
        self, n_samples: int = 1, *, n_nodes: int | None = None, random_state: Any = None
    ) -> list[Any]:
        """Draw graphs as the paper does: start at random, burn in, and thin.

        Parameters
        ----------
        n_samples : int, default=1
        n_nodes : int, optional
            After `fit`, the default is the sizes of the training graphs.
        random_state : int, RandomState or Generator, optional
            By default, the sampler's own.

        Returns
        -------
        list of int32 adjacency matrices
        """
        return self._draw(n_samples, n_nodes, random_state, True).kept

    def sample_statistics(
        self, n_samples: int = 1, *, n_nodes: int | None = None, random_state: Any = None
    ) -> Array:
        """The statistics of the graphs that `sample` would draw, without building them.

        Returns
        -------
        ndarray of shape (n_samples, n_terms)
        """
        return self._draw(n_samples, n_nodes, random_state, False).statistics[:, :-1].copy()

    def _check_parameters(self) -> None:
        check_settings(self.burn_in, self.thin, self.proposal)
        check_flag(self.sparse_output, "sparse_output")
        check_running(self.n_jobs, self.verbose)
        if self.coef is not None and self.estimator is not None:
            raise ValueError("Give coef or estimator, not both.")

    def _simulator(self, random_state: Any) -> Simulator:
        self._check_parameters()
        check_is_fitted(self, msg="This PStarSampler has no coef: give it one, or call fit.")
        if hasattr(self, "_state"):
            model, coef = Model.from_plain(self._state["model"]), self.coef_
        else:
            model, coef = Model(parse_terms(self.terms), None, self.size_scaling), self.coef
        return Simulator(
            model,
            check_vector(coef, "coef", model.names),
            make_generator(self.random_state if random_state is None else random_state),
            check_settings(self.burn_in, self.thin, self.proposal),
            n_jobs=self.n_jobs,
            verbose=self.verbose,
        )

    def _draw(self, n_samples: int, n_nodes: int | None, random_state: Any, graphs: bool) -> Draws:
        simulator, fitted = self._simulator(random_state), None
        check_request(n_samples, n_nodes)
        if hasattr(self, "_state"):
            summary = Summary.from_plain(self._state["summary"])
            fitted = Fitted(simulator.model, summary, simulator.coef)
            frames = fitted.frames(n_samples, n_nodes, simulator.rng)
            if self.estimator_ is None:  # The training density says nothing of the given model.
                bare = {id(frame): frame._replace(density=None) for frame in frames}
                frames, fitted = [bare[id(frame)] for frame in frames], None
        elif n_nodes is None or simulator.model.attribute_names:
            wanted = "node attributes" if simulator.model.attribute_names else "n_nodes"
            raise ValueError(f"The sampler needs {wanted}: give it, or call fit on graphs to copy.")
        else:
            frames = [Frame(int(n_nodes), {})] * n_samples
        sizes = np.array([frame.n for frame in frames])
        keep = matrix_keeper(sizes, self.sparse_output) if graphs else None
        draws = simulator._replace(keep=keep).draw_each(frames)
        if fitted is not None:
            fitted.warn_of_runaways(sizes, draws.statistics[:, -1])
        return draws
