"""The formats that describe a graph. Each reader keeps the order of the edges."""
