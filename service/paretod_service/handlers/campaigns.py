"""RPCs that store campaigns."""

from paretod import v1
from paretod_service.campaigns.revisions import Edit, listed
from paretod_service.handlers.sources import WithSources
from paretod_service.paging import page_token, read_page_token

_PER_PAGE, _MOST_PER_PAGE = 100, 1000
_NEWEST = 2**63 - 1


class CampaignHandlers(WithSources):
    async def create_campaign(self, request: v1.CreateCampaignRequest) -> v1.Campaign:
        return await self._revisions.create(request.campaign, Edit.of(request))

    async def get_campaign(self, request: v1.GetCampaignRequest) -> v1.Campaign:
        campaign = await self._revisions.get(request.campaign_id, request.revision)
        if request.history:
            await self._revisions.add_history(campaign)
        return campaign

    async def update_campaign(self, request: v1.UpdateCampaignRequest) -> v1.Campaign:
        campaign, edit = request.campaign, Edit.of(request)
        if request.undo_revision:
            return await self._revisions.undo(campaign.campaign_id, request.undo_revision, edit)
        return await self._revisions.update(campaign, edit)

    async def list_campaigns(self, request: v1.ListCampaignsRequest) -> v1.ListCampaignsResponse:
        token, size = request.page_token, min(request.page_size or _PER_PAGE, _MOST_PER_PAGE)
        (before,) = read_page_token(token, "campaigns", 1) if token else (_NEWEST,)
        found = await self._campaigns.newest(before, size + 1)
        more = page_token("campaigns", found[size - 1].number) if len(found) > size else ""
        return v1.ListCampaignsResponse(campaigns=map(listed, found[:size]), next_page_token=more)

    async def delete_campaign(self, request: v1.DeleteCampaignRequest) -> v1.DeleteCampaignResponse:
        await self._campaigns.delete(request.campaign_id)
        return v1.DeleteCampaignResponse()
