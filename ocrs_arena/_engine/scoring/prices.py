"""The prices of valuing orders and of forecasts, in units of work: about a nanosecond each."""

# Valuing an order for an adversary's search
ORDER_VALUATION = 10_000  # per order
ORDER_VALUATION_ELEMENT = 250  # per element of an order in a large match, built and checked
TARGET_TABLE_CUT_CELL = 70  # per cell of the whole table, to cut it down for one target
WHOLE_TABLE_PASS_CELL = 20  # per cell of the whole table, for one pass that values all targets
TRAINING_ATTENUATION_ELEMENT = 40.0  # per element of a compiled game of an attenuation scheme
TRAINING_SCHEME_CALLS = 3  # scheme calls per element of a game of any other scheme

# Forecasting a match: the scheme's part
FORECAST_COMPILED_ELEMENT = 24  # per element of a compiled game
FORECAST_CLOSED_FORM_ELEMENT = 10_000.0  # per element of a closed form, with its lost game
FORECAST_SEARCH_SUBSET = 200_000.0  # per subset of the elements, for a search with no budget
FORECAST_ARRIVAL_CALLS = 2  # scheme calls per arrival: the chance, and the next state
FORECAST_FAMILY_CALLS = 10  # scheme calls per family that a greedy scheme draws

# Forecasting a match: an adversary plugin's part
FORECAST_ARRAY_STEP = 100_000.0  # per arrival, for many games in one array call
FORECAST_ELEMENTS_PER_CALL = 10  # elements per plugin call, where one call gives a whole order
