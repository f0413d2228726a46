"""Two models of who names whom as a friend in a simulated school, side by side."""

from sklearn_pstar import PStar, compare, marginal_effects
from sklearn_pstar.datasets import make_school

school = make_school()
formula = 'edges + mutual + nodematch("grade") + nodematch("sex")'

plain = PStar(terms=formula).fit(school)
print(plain.summary(odds_ratios=True), end="\n\n")

closed = PStar(terms=formula + " + gwesp(0.25, fixed=TRUE)", random_state=0).fit(school)
print(compare({"homophily": plain, "with closure": closed}, school))
print(marginal_effects(closed, school))
