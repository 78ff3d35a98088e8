"""Named states, with one table that says which may follow which."""

from collections.abc import Sequence
from enum import Enum
from typing import Generic, TypeVar

State = TypeVar("State", bound=Enum)
Trigger = TypeVar("Trigger", bound=Enum)

# A row is a trigger, the states in which it may come, and the state that it leads to.
Transitions = Sequence[tuple[Trigger, Sequence[State], State]]


class StateMachine(Generic[Trigger, State]):
    """Holds a state, which changes only along a row of its table."""

    def __init__(self, table: Transitions[Trigger, State], first: State) -> None:
        self.state = first
        self._next = {
            (trigger, source): target for trigger, sources, target in table for source in sources
        }

    def allows(self, trigger: Trigger) -> bool:
        """Whether the table has a row for this trigger in the present state."""
        return (trigger, self.state) in self._next

    def fire(self, trigger: Trigger) -> None:
        """Moves to the next state. A trigger that the table does not allow is a fault of ours."""
        if not self.allows(trigger):
            raise RuntimeError(f"{trigger.name} cannot come in the state {self.state.name}")
        self.state = self._next[trigger, self.state]
