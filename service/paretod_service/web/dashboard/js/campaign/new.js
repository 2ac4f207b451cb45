// Defines a new campaign.

import { call, callOnce } from "../api.js";
import { byId, mount } from "../dom.js";
import { readText } from "../editor/run-file.js";
import { onFiles } from "../files.js";
import { campaignLink } from "../routes.js";
import { keep, recall } from "../storage.js";
import { reporter } from "../trouble.js";
import { authorName, offerAuthor } from "./author.js";
import { ProblemForm } from "./problem-form.js";
import { BLANK, rowsOf } from "./problem-rows.js";

const DRAFT = "form.new";

const blankForm = () => ({
  ...rowsOf({}),
  variables: [{ ...BLANK.variables }, { ...BLANK.variables }],
  results: [{ ...BLANK.results }, { ...BLANK.results }],
});

export function showNewCampaign(signal) {
  mount("new-campaign-view", "New campaign");
  offerAuthor();
  const onSave = async ({ problem, noisy }) => {
    const { campaignId } = await callOnce("CreateCampaign", {
      campaign: { problem, noisy },
      author: authorName(),
    });
    keep(DRAFT, null);
    if (!signal.aborted) location.hash = campaignLink(campaignId);
  };
  const onEdit = (typed) => keep(DRAFT, typed);
  const form = new ProblemForm(byId("form"), {
    label: "Create the campaign",
    hasRows: () => false,
    onEdit,
    onSave,
  });
  form.show(recall(DRAFT) ?? blankForm());

  const open = async (file) => {
    const { spec } = await call("ParseRunFile", { text: await readText(file) }, signal);
    const aside = recall(DRAFT);
    form.show(rowsOf(spec ?? {}));
    byId("aside").hidden = !aside;
    byId("undo").onclick = () => {
      form.show(aside);
      onEdit(aside);
      byId("aside").hidden = true;
    };
  };
  const report = reporter(byId("trouble"), (text) => text);
  onFiles([byId("open")], ([file]) => open(file).then(() => report(null), report), signal);
}
