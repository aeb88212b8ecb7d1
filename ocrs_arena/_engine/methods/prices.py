"""The prices of the scoring methods, in units of work: about a nanosecond each."""

# An offline CRS on every active set
LISTED_SELECTION = 60_000  # per active set

# Closed forms
CLOSED_FORM_ELEMENT = 20.0  # per element

# The forward pass
FORWARD_PASS_LEAST = 6_000.0  # per order
FORWARD_PASS_VISIT = 6_000  # per state visited, times the square of the largest batch's size
FORWARD_PASS_CALLS = 3  # scheme calls per state visited: its chance, and two next states

# A greedy scheme on every active set
LISTED_GREEDY_ELEMENT = 12  # per element of a listed game, on top of what a pilot counts
LISTED_GREEDY_FACTOR = 3  # per unit of work in playing: listing and weighing cost twice as much

# A plugin in every game. The first two decide how many games may be enumerated.
ENUMERATED_GAME = 6_000  # per game
ENUMERATED_ARRIVAL = 3_000  # per arrival up to the target
ENUMERATED_ARRIVAL_COINS = 3_000  # per arrival up to the target, on top of the referee's charge

# A belief policy in all its situations at once
POLICY_SITUATION = 200  # per situation and step
POLICY_SITUATION_ELEMENT = 4  # per situation, step and element
POLICY_QUESTION_AGAIN = 100_000  # per call in which the guard asks about a few situations again
