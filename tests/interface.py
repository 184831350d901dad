"""Lists the public interface. Run as a script at a release, it prints that release's fixture."""

import inspect
import json

import netconf
from netconf._cli.parser import build_parser


def parameters(function):
    return [
        f"{p.kind.name.lower()} {p.replace(annotation=p.empty)}"
        + ("" if p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD) else f" at {position}")
        for position, p in enumerate(inspect.signature(function).parameters.values())
    ]


def interface():
    """For each name: a function's parameters, a class's members or a command's flags."""
    public = {name: getattr(netconf, name) for name in netconf.__all__}
    public |= {f"simulate.{n}": getattr(netconf.simulate, n) for n in netconf.simulate.__all__}
    found = {}
    for name, value in public.items():
        if inspect.isfunction(value):
            found[name] = parameters(value)
        elif inspect.isclass(value):
            members = {*dir(value), *getattr(value, "__dataclass_fields__", ())}
            found[name] = sorted(member for member in members if not member.startswith("_"))
            for member in found[name]:
                if inspect.isfunction(method := getattr(value, member, None)):
                    found[f"{name}.{member}"] = parameters(method)
    for name, command in build_parser()[0]._subparsers._group_actions[0].choices.items():
        found[f"netconf {name}"] = [
            word
            for action in command._actions
            for word in [*action.option_strings, *(action.choices or ())]
        ]
    return found


if __name__ == "__main__":
    rows = (f"{json.dumps(name)}: {json.dumps(parts)}" for name, parts in interface().items())
    print("{\n" + ",\n".join(rows) + "\n}")
