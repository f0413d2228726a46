"""The Florentine families."""

import numpy as np
from sklearn.utils import Bunch

# Each family, with those later in the alphabet that it married into.
_MARRIAGES = {
    "Acciaiuoli": "Medici",
    "Albizzi": "Ginori Guadagni Medici",
    "Barbadori": "Castellani Medici",
    "Bischeri": "Guadagni Peruzzi Strozzi",
    "Castellani": "Peruzzi Strozzi",
    "Ginori": "",
    "Guadagni": "Lamberteschi Tornabuoni",
    "Lamberteschi": "",
    "Medici": "Ridolfi Salviati Tornabuoni",
    "Pazzi": "Salviati",
    "Peruzzi": "Strozzi",
    "Pucci": "",
    "Ridolfi": "Strozzi Tornabuoni",
    "Salviati": "",
    "Strozzi": "",
    "Tornabuoni": "",
}


def load_florentine() -> Bunch:
    """Marriages among 16 families of Renaissance Florence: the paper's second example.

    The paper calls the ties trade, but its matrix is the marriage network. The data are John
    Padgett's, as published by Breiger and Pattison (1986), Social Networks 8(3), 215-256.

    Returns
    -------
    Bunch
        ``graphs`` is a list of one int32 adjacency matrix, and ``node_names`` the families.
    """
    names = list(_MARRIAGES)
    upper = np.array([[name in _MARRIAGES[family].split() for name in names] for family in names])
    return Bunch(graphs=[(upper | upper.T).astype(np.int32)], node_names=names)
