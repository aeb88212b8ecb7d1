"""The colours of the figures and of the HTML page."""

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
SKY_BLUE = "#56B4E9"
PALETTE = (BLUE, VERMILION, GREEN, "#CC79A7", "#E69F00", SKY_BLUE, "#000000")

# A colour map that darkens steadily from score 0 to 1, and so reads without colour too.
SCORE_COLORMAP = "YlGnBu"
# Above this score the colour is dark, and text on it is white.
DARK_FROM = 0.6
