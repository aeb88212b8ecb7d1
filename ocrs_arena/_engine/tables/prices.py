"""The work that is charged or predicted for operations on a scheme's table."""

# Looking up a scheme's transitions for many games at once.
TRANSITION_LOOKUP = 15_000  # per lookup, for its NumPy calls
TRANSITION_ENTRY = 12  # per state that a lookup is given
# Keeping the answers of a scheme that has no table. Its calls are charged separately.
NEW_SUCCESSOR = 7_000  # per state, step and outcome that is met for the first time
NEW_OUTCOME_LAW = 14_000  # per state and step whose outcomes are listed for the first time

# Dynamic programming over the subsets of steps that remain.
SUBSET_STATE = 4  # per subset and live state
SUBSET_MOVE = 2  # per subset, live state and group of twins

# The belief search, which counts in compiled steps.
BELIEF_NODE_STEPS = 12  # per node entered
BELIEF_STATE_STEPS = 1  # per state in the belief of a node entered
BELIEF_LOOKUP_STEPS = 12  # per lookup among the solved nodes
BELIEF_SIGNAL_STEPS = 2  # per signal followed
BELIEF_OUTCOME_STEPS = 0.5  # per state and outcome of a signal followed

# The recursion for the almighty value.
ALMIGHTY_CELL = 3_000  # per cell of each remaining step, in each subproblem
ALMIGHTY_COMBINATION = 1  # per combination of cells and remaining step, in each subproblem
