"""How kernels are compiled, and how they see the state, the month and its random stream.

On a month of 35,000 people, a numpy call costs more than the arithmetic in it. So each step is a
few loops that take the model's own objects, and read `state.houses.price[house]` as Python does.
Only `handle` may be imported without numba. docs/architecture.md says how to write a kernel.
"""
