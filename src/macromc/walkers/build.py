"""The team that suits a model."""

from macromc.models.base import Model
from macromc.models.custom import CustomModel
from macromc.models.ising import TwoStateModel
from macromc.models.potts import Potts
from macromc.models.xy import XY
from macromc.walkers.custom_team import CustomTeam
from macromc.walkers.ising_team import IsingTeam
from macromc.walkers.potts_team import PottsTeam
from macromc.walkers.team import Team
from macromc.walkers.xy_team import XYTeam


def make_team(model: Model, seed: int) -> Team:
    if isinstance(model, TwoStateModel):
        return IsingTeam(model, seed)
    if isinstance(model, Potts):
        return PottsTeam(model, seed)
    if isinstance(model, XY):
        return XYTeam(model, seed)
    assert isinstance(model, CustomModel)
    return CustomTeam(model, seed)
