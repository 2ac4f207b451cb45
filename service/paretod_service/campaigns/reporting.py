"""Reports that show the models too. It blocks."""

import contextlib

from paretod import v1
from paretod_engine.errors import InputError
from paretod_service.campaigns.answers import explanation_of, front_in, review_of
from paretod_service.campaigns.source import Source
from paretod_service.report.page import report_on


def campaign_report(campaign: v1.Campaign, request: v1.RenderReportRequest) -> str:
    source = Source.of(campaign)
    review, models = review_of(source), explanation_of(source)
    return report_on(
        front_in(source.table), request, campaign=campaign, review=review, models=models
    )


def models_of(source: Source) -> v1.ExplainResponse:
    """Empty for a run whose problem is beyond the models."""
    with contextlib.suppress(InputError):
        return explanation_of(source)
    return v1.ExplainResponse()
