"""Compiles an ONNX graph for cotside's kernels.

``graph_file`` reads it. ``operators`` follows one input through it, which leaves on a ``tape`` what
each value is made of. ``sliding`` finds the values that one window shares with the next, ``layout``
gives the rest their addresses, and a ``program`` runs the result.
"""
