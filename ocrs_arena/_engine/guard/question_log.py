"""A bounded sample of the questions that a plugin has answered, kept to be asked again."""

from collections import deque
from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple


class Question(NamedTuple):
    """A call of a plugin's `method`, which `ask(*arguments)` repeats, and its answer."""

    method: str
    ask: Callable[..., Any]
    arguments: tuple[Any, ...]
    answer: object


class QuestionLog:
    """Every question while they are few. After that, an even spread of them, and the latest.

    The engine asks each question once, so a rare history is as likely to be kept as a common one.
    Questions are kept in runs of consecutive ones, since a slow plugin often caches what it has
    worked out along the current order, and a lone question would make it start over.
    """

    def __init__(self, most_runs: int, run_length: int = 1) -> None:
        self._most_runs, self._run_length = most_runs, run_length
        self._runs: list[list[Question]] = []
        self._latest: deque[Question] = deque(maxlen=run_length * max(most_runs // 8, 1))
        self._count = 0
        self._stride = 1

    def add(self, question: Question) -> None:
        run, place = divmod(self._count, self._run_length)
        self._count += 1
        if run % self._stride:
            self._latest.append(question)
        elif place:
            self._runs[-1].append(question)
        else:
            self._runs.append([question])
            # An odd number of runs, so that the newest one stays.
            if len(self._runs) > self._most_runs and len(self._runs) % 2:
                del self._runs[1::2]
                self._stride *= 2

    def __len__(self) -> int:
        return sum(map(len, self._runs)) + len(self._latest)

    def shuffled(self, seed: int) -> list[Question]:
        """The questions in a new order, since hidden memory may repeat itself in the old one."""
        runs = [*self._runs, list(self._latest)]
        Random(seed).shuffle(runs)
        return [question for run in runs for question in run]

    def sample(self, count: int) -> list[Question]:
        """So many questions, if there are any. Where they are fewer, each pass has a new order."""
        questions: list[Question] = []
        while self._count and len(questions) < count:
            questions += self.shuffled(seed=len(questions))
        return questions[:count]
