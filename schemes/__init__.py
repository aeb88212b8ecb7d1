"""Built-in schemes: ordinary plugins on the public API, one paper or idea to a file.

A scheme's docstring gives its rule, then its guarantee, then its source. Modules whose names start
with an underscore hold what several schemes share, or the longer computations behind one.
"""
