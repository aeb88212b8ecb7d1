"""The numbers behind the costs that the built-in schemes state to the engine.

A scheme states them through `call_cost`, `call_cost_on`, `prepare_cost_on` and `cost_so_far`. Their
unit is the *plain call*: a move of a few lines of Python. Changing a number may change the method
or the number of trials that a match can afford, and so a seeded result.
"""

# best-fit
BEST_FIT_MOVE = 3  # plain calls per move
BEST_FIT_MOVE_WITH_FORGOTTEN_LAWS = 10  # plain calls per move, if each pass computes its laws again
BEST_FIT_EXACT_LOADS_PER_CALL = 300  # loads moved on by one arrival, per plain call
BEST_FIT_SAMPLED_LOADS_PER_CALL = 40  # the same, with a random draw for each load

# controller. On a few elements all exchange maps are soon cached, and a move is a plain call.
CONTROLLER_PARTITION_MOVE = 10  # plain calls per move on a partition matroid
CONTROLLER_MATROID_MOVE = 250  # plain calls per move on any other matroid, or an intersection

# ezra
EZRA_MOVE = 15  # plain calls per move
EZRA_GENERATOR = 15  # plain calls per random generator that is seeded for a step
EZRA_DRAWS_PER_CALL = 75  # runs drawn in which an element is active, per plain call
EZRA_RUNS_PER_CALL = 3000  # simulated runs moved on by one step, per plain call
EZRA_LOADS_PER_CALL = 2  # loads moved on by one element, per plain call

# fsz-matroid and fsz-intersection
FSZ_SPAN_TESTS_PER_CALL = 150  # elements of sampled sets drawn and tested, per plain call

# routed-transversal
ROUTED_ELEMENTS_PER_CALL = 600  # elements routed while a family is drawn, per plain call

# stationary
STATIONARY_MOVE = 3  # plain calls per move
