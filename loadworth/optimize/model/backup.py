"""The generator and the production that may be given up, as backing for a call that the store need not carry."""

import numpy as np

from loadworth.optimize.linear_program import Term
from loadworth.optimize.model.parts import Backup, Model
from loadworth.optimize.offers import SHEDS_LOAD, called_shares


def add_backup(model: Model) -> None:
    """Let each source take over a part `k` of each award that sheds, of which calls take the share `c` on average.

    A source's variable is its mean over the interval, calls included. So for the generator, and alike for production:
    sum(c * k) <= g, and g + sum((1 - c) * k) <= generator_mw
    """
    situation, program = model.situation, model.program
    sizes = {"generated": situation.load.generator_mw or 0, "given_up": situation.max_given_up_mw}
    sources = {source: mw for source, mw in sizes.items() if source in model.named}
    awards = [award for award in model.selling(SHEDS_LOAD) if award.offer.backing_hours.any()]
    if not (sources and awards):
        return
    for award in awards:
        name, called = "_or_".join(award.products), called_shares(situation.load, award.products[0])[0]
        parts = [
            Backup(model.add(f"{name}_by_{source}", upper=np.minimum(mw, _range_mw(model))), award, source, called)
            for source, mw in sources.items()
        ]
        program.add_constraint(f"{name}_backed", [(-1, award.columns), *((1, each.columns) for each in parts)], upper=0)
        model.backups += parts
    for source, mw in sources.items():
        its = [backup for backup in model.backups if backup.source == source]
        held: list[Term] = [(1 - backup.called_share, backup.columns) for backup in its]
        program.add_constraint(f"{source}_in_a_call", [(1, model.named[source]), *held], upper=mw)
        if len(terms := model.between_calls(source)) > 1:
            program.add_constraint(f"{source}_between_calls", terms, lower=0)


def _range_mw(model: Model) -> float:
    return float(model.situation.max_mw.max() - min(model.situation.min_mw.min(), 0))
