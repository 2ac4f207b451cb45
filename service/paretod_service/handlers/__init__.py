"""The RPCs, each a method named after it in snake case. They know nothing of transports."""

from paretod_service.handlers.campaigns import CampaignHandlers
from paretod_service.handlers.decisions import DecisionHandlers
from paretod_service.handlers.evaluations import EvaluationHandlers
from paretod_service.handlers.experiments import ExperimentHandlers
from paretod_service.handlers.fronts import FrontHandlers
from paretod_service.handlers.problems import ProblemHandlers
from paretod_service.handlers.runs import RunHandlers

HANDLER_GROUPS = (
    ProblemHandlers,
    RunHandlers,
    FrontHandlers,
    EvaluationHandlers,
    DecisionHandlers,
    ExperimentHandlers,
    CampaignHandlers,
)
