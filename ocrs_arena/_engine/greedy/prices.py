"""The work that is charged for drawing and playing the games of a greedy scheme."""

# Drawing games.
PRESENCE_DRAW = 1  # per game and element
FAMILY_DRAW_CALLS = 10  # calls of the scheme per family drawn and checked
FAMILY_DRAW_ELEMENT = 15  # per family and element, in a large match

# The compiled feasibility oracle. A family that drops arcs of a bipartite graph costs more.
ORACLE_STEP = 16  # per test, acceptance or step of a search
ORACLE_STEP_WITH_ARCS = 40  # the same

# Whether elements fit last in a matroid.
SPAN_TEST = 8  # per game and element
SPAN_TEST_WITH_ARCS = 20  # the same, where the family drops arcs
SPAN_TEST_BY_PLUGIN = 40  # per game and element, by a matroid's `spanned`
SPAN_TEST_ARC = 8  # per arc that a search for an augmenting path looks at, in a large match
BASIS_ELEMENT_STEPS = 3  # oracle steps per present element, in each greedy basis

# The search for blocking sets.
BLOCKING_ANSWER = 1  # per game and element
KNAPSACK_BLOCKING_ANSWER = 8  # per game and element, where all targets share their searches
BLOCKING_TARGET_STEPS = 2  # oracle steps per game and target
BLOCKER_PASS_STEPS = 3  # oracle steps per element accepted, in a pass that shrinks a blocking set
# Sorting by insertion moves count^2 / 4 elements, and about 16 such moves cost one step.
INSERTION_SORT_SQUARES = 64  # of count^2, per oracle step
