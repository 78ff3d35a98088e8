"""Task plans: what each sensor runs in each slot, so that a day's harvest pays for the day."""

from ehwsn_ros.scheduling.tasks.plugin import TaskInput
from ehwsn_ros.scheduling.tasks.problem import TaskPlan, TaskProblem, TaskSchedule
from ehwsn_ros.scheduling.tasks.schedule import DEFAULT_METHOD, METHODS, schedule_tasks

__all__ = [
    "DEFAULT_METHOD",
    "METHODS",
    "TaskInput",
    "TaskPlan",
    "TaskProblem",
    "TaskSchedule",
    "schedule_tasks",
]
