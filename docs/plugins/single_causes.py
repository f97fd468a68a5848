from ftlearn import FaultTree, Gate, GateKind, Learner, Observations, Run, learner


@learner("single-causes")
class SingleCauses(Learner):
    """The OR of all events with which the system nearly always fails."""

    def __init__(self, *, certainty: float = 0.9) -> None:
        self.certainty = certainty

    def learn(self, data: Observations, run: Run) -> FaultTree:
        causes = []
        for name, column in zip(data.events, data.columns, strict=True):
            failing, working = data.weigh(column)
            if failing > self.certainty * (failing + working):
                causes.append(name)
        return FaultTree(data.top, [Gate(data.top, GateKind.OR, causes)], causes)
