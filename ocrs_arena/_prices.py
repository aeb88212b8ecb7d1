"""The price list: how much work each of the arena's operations is charged.

Work is counted and never timed, so that a seed gives one result on every machine. Its unit is about
a nanosecond of an ordinary core. The prices decide which method fits the budget and how many trials
are played, so changing one changes results. `benchmarks/prices.py` prints the time that they
predict beside the time that is measured.
"""

WORK_PER_SECOND = 1e9

# The basic steps
COMPILED_STEP = 4  # per pass of a kernel's inner loop
PYTHON_STEP = 1_000  # per pass of a short loop in Python
PLUGIN_CALL = 3_000  # per move of a scheme, times its call_cost

# Asking a scheme, and refereeing
SETUP_CALLS = 5  # per sampled set-up, in moves of the scheme
LAW_ENTRY = 2_000  # per state of a law that is advanced in Python
REFEREED_GAME = 2_000  # per game
REFEREED_ARRIVAL = 1_000  # per arrival
PLAN = 8e6  # per call of `plan` on up to PLAN_ELEMENTS; past that, times the square of the ratio
PLAN_ELEMENTS = 6
SELECTION = 30_000  # per call of an offline CRS
SELECTION_ELEMENT = 24_000  # per active element of that call

# Simulating fixed orders
REALIZATION_CELL = 8  # per game and element of a batch of realizations
TABLE_GAME_ARRIVAL = 12  # per game and arrival that is played on a table
ATTENUATION_ARRIVAL = 60_000  # per arrival that a memory is followed through, at least
KEEP_COIN = 1  # per game and element whose coin is compared with its keep probability

# An online plugin, one game at a time. The first four are multiplied by its call_cost.
ONLINE_CALL = 500  # per call of `next_element`, or per step of `arrivals`
NEXT_ELEMENT_SCAN = 30  # per such call of `next_element` and element of the game
ONLINE_CALL_ELEMENT = 5  # per call in another style and element of the game
NEXT_ELEMENTS_CALL = 8_000  # per call of `next_elements`
ONLINE_VIEW = 3_500  # per call, for its view and the check of its move
ONLINE_VIEW_ELEMENT = 15  # per call and element of the game
ONLINE_GAME = 8_000  # per game that the plugin is asked about
SKIPPED_CALL = 1_000  # per known move that a stateless plugin is not asked again
SKIPPED_CALL_ELEMENT = 8  # per such move and element of the game
REMEMBERED_GAME = 2_000  # per game that needs no call
REMEMBERED_MOVE = 250  # per move of such a game
REMEMBERED_GAME_ELEMENT = 10  # per element of such a game
INFORMED_SIGNAL = 1_000  # per decision that an informed plugin is told

# An online play, many games at a time
NEXT_ELEMENTS_CELL = 2.5  # per game and element of a call, times the plugin's call_cost
VECTORISED_STEP = 60_000  # per step of all the games
VECTORISED_MOVE = 60  # per step and game
VECTORISED_CELL = 0.25  # per step, game and element
BELIEF_ENTRY = 16  # per step, game and state of its belief

# An almighty play. The first four are multiplied by the plugin's call_cost.
ORDER_CALL = 1_000  # per call of `order`
ORDER_CALL_ELEMENT = 100  # per call and element
PRIORITIES_CALL = 8_000  # per call of `priorities`
PRIORITIES_CELL = 5  # per game and element of that call
ALMIGHTY_VIEW = 10_000  # per call of `order`, for its view and the check of its answer
ALMIGHTY_VIEW_ELEMENT = 400  # per call and element
SORTED_PRIORITY = 20  # per game and element whose priority is sorted
COMPILED_HINDSIGHT_STEP = 80  # per step of the search for a losing order on a table
COMPILED_HINDSIGHT_GAME = 800  # per game that it searches
PLAIN_HINDSIGHT_STEP = 1_000  # per step of that search in Python
PLAIN_HINDSIGHT_GAME = 3_000  # per game that it searches
