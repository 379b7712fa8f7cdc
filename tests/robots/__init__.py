"""Simulated robots, written from the makers' protocol documents. They share no code with the codecs.

Each make is a package of three layers:

model   what the robot is doing, and how that changes with time. It knows no bytes.
wire    a model as the maker's messages. Pure functions, so a load generator can use them alone.
server  or client: the sockets. A `Simulator`, which tests start, steer and stop.
"""
