"""The quantities that there are."""

from importlib import import_module
from typing import Any, Protocol

from permaview.solver.quantity.contract import Quantity

AnyQuantity = Quantity[Any, Any]

USUAL = "permeability"  # of a record that names none
# By its name, the module that has the quantity as QUANTITY. Code from outside the package may add a line.
MODULES = {
    "permeability": "permaview.solver.permeability.quantity",
    "conductivity": "permaview.solver.conduction.quantity",
}


class _Named(Protocol):
    @property
    def quantity(self) -> str: ...


def quantity_named(name: str) -> AnyQuantity:
    quantity: AnyQuantity = import_module(MODULES[name]).QUANTITY
    return quantity


def quantity_of(named: _Named) -> AnyQuantity:
    """That of some options, a result or a study."""
    return quantity_named(named.quantity)
