"""How a model is walked: its kernel, its moves and their cost."""

from dataclasses import dataclass

MOVES = ("local", "cluster")


@dataclass(frozen=True)
class Dynamics:
    """Code is named here and not imported, so that a model needs no Numba, and a job loads only its own kernel."""

    team: str  # `module:Class`, for its kind of spin
    cost: int = 1  # of a local update, in about nanoseconds; it paces the steps and sets the budgets
    clusters: tuple[str, ...] = ()  # the modules behind `--moves cluster`: see `walkers/moves.py`
    cluster_cost: int = 4  # of a sweep with those moves, against one without
    clusters_cross_sectors: bool = False  # they lead from any valley to any other, at every temperature
    no_clusters: str = ""  # why it has none
    mirror_sectors: bool = False  # its valleys are alike by symmetry, so a walker may stay in one
    one_proposal: bool = False  # a site has only one move, so that all moves of a state can be counted
    telling_start: bool = False  # its initial state may lie in a valley that cooling does not find

    @property
    def modules(self) -> list[str]:
        return [self.team.partition(":")[0], *self.clusters]

    def update_cost(self, moves: str) -> int:
        return self.cost * (self.cluster_cost if moves == "cluster" and self.clusters else 1)

    def crosses_sectors(self, moves: str) -> bool:
        return moves == "cluster" and self.clusters_cross_sectors
