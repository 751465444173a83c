"""The pieces of a Properties panel, as ParaView's server-manager XML.

A property's name is its label without spaces, which is also its name in scripts, and it calls `Set<name>`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from paraview.util.vtkAlgorithm import smhint, smproperty, smproxy


def element(tag: str, *children: str, **attributes: object) -> str:
    given = " ".join(f"{key}={quoteattr(str(value))}" for key, value in attributes.items())
    return f"<{tag} {given}>{''.join(children)}</{tag}>"


MENU = element("ShowInMenu", category="Permeability")


def documentation(words: str, **attributes: object) -> str:
    return element("Documentation", escape(words), **attributes)


@dataclass(frozen=True)
class Property:
    name: str
    xml: str


def vector(
    kind: str, label: str, tooltip: str, *children: str, advanced: bool = False, **attributes: object
) -> Property:
    """A property of the kind "Int", "Double" or "String"."""
    name = label.replace(" ", "")
    attributes = {
        "name": name,
        "label": label,
        "command": f"Set{name}",
        "number_of_elements": 1,
        "panel_visibility": "advanced" if advanced else "default",
        **attributes,
    }
    return Property(name, element(f"{kind}VectorProperty", documentation(tooltip), *children, **attributes))


def numbers(
    label: str, defaults: Sequence[float], tooltip: str, *children: str, **attributes: Any
) -> Property:
    """Whole numbers if the defaults are."""
    kind = "Int" if isinstance(defaults[0], int) else "Double"
    attributes.update(number_of_elements=len(defaults), default_values=" ".join(map(repr, defaults)))
    return vector(kind, label, tooltip, *children, **attributes)


def text(label: str, tooltip: str, default: str = "", placeholder: str = "", **attributes: Any) -> Property:
    """A line to type in. The placeholder shows while it is empty."""
    hints = element("Hints", element("PlaceholderText", escape(placeholder))) if placeholder else ""
    return vector("String", label, tooltip, hints, default_values=default, **attributes)


def checkbox(label: str, tooltip: str, on: bool = False) -> Property:
    return numbers(label, (int(on),), tooltip, element("BooleanDomain", name="bool"))


def button(label: str, tooltip: str) -> Property:
    """It calls the method of its own name at once, without Apply."""
    attributes = {"name": label, "command": label, "panel_widget": "command_button"}
    return Property(label, element("Property", documentation(tooltip), **attributes))


def choice(
    label: str, choices: Iterable[str], default: str, tooltip: str, *children: str, **attributes: Any
) -> Property:
    """A drop-down list. Saved states hold the text, so the list can grow."""
    domain = element("StringListDomain", *(element("String", value=one) for one in choices), name="list")
    return vector("String", label, tooltip, domain, *children, default_values=default, **attributes)


def shown_if(name: str, values: Iterable[str]) -> str:
    """A child for a property that only matters while the property `name` has one of these values."""
    decorator = element(
        "PropertyWidgetDecorator",
        type="GenericDecorator",
        mode="visibility",
        property=name,
        values=" ".join(values),
    )
    return element("Hints", decorator)


def group(label: str, *properties: Property) -> str:
    members = (element("Property", name=one.name) for one in properties)
    return "".join(one.xml for one in properties) + element("PropertyGroup", *members, label=label)


def ports(*names: str) -> str:
    return "".join(element("OutputPort", name=name, index=index) for index, name in enumerate(names))


def declare(label: str, menu: str, algorithm: str, *parts: str, hints: Iterable[str] = ()) -> Any:
    """What the plugin file must hold for ParaView to list the algorithm, given by its dotted name.

    `menu` is "sources" or "filters". ParaView imports the algorithm when one is first made.
    """
    name = label.replace(" ", "")
    holder = smproperty.xml("".join(parts))(type(name, (), {}))
    holder = smhint.xml("".join(hints))(holder)
    return smproxy.source(name=name, label=label, group=menu, support_reload=False, **{"class": algorithm})(
        holder
    )
