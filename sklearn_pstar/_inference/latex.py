"""Users' text as LaTeX that pdflatex can set with no package."""

import unicodedata

#: A bracket or star that starts a row would be read as an option of the line break before it.
_ESCAPES = (
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: "{" + character + "}" for character in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
#: Signs that LaTeX has only in mathematics, each with its command.
_SIGNS = """≤le ≥ge ≠ne ≈approx ∼sim ∞infty ∈in ∉notin ∩cap ∪cup ∧wedge ∨vee ∅emptyset ∑sum √surd
    ∝propto ≡equiv ≪ll ≫gg ↔leftrightarrow ⇒Rightarrow ⇐Leftarrow ⇔Leftrightarrow ⊂subset ⊃supset
    ⊆subseteq ⊇supseteq ∂partial ∆Delta ⋅cdot ⩽le ⩾ge ≦le ≧ge ςvarsigma"""  # noqa: RUF001
_GREEK = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
    tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi
    Omega"""


def _greek_letter(name: str) -> str:
    case = "CAPITAL" if name.istitle() else "SMALL"
    return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")


_TABLE = str.maketrans(
    _ESCAPES
    | {entry[0]: rf"$\{entry[1:]}$" for entry in _SIGNS.split()}
    | {_greek_letter(name): rf"$\{name}$" for name in _GREEK.split()}
    | {"−": "$-$", "′": "$'$"}
    | {chr(0x2080 + digit): f"$_{digit}$" for digit in range(10)}
    | {chr(0x2070 + digit): f"$^{digit}$" for digit in (0, *range(4, 10))}
)


def to_latex(text: str) -> str:
    """Other alphabets stay as they are, for a document that loads a font for them."""
    return " ".join(unicodedata.normalize("NFC", text).split()).translate(_TABLE)
