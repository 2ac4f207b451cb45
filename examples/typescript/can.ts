// Designs a can through paretod. The argument is the address of `paretod serve`.
import { ConnectError, createClient } from "@connectrpc/connect";
import { createGrpcTransport } from "@connectrpc/connect-node";

import { BadRequestSchema } from "./gen/google/rpc/error_details_pb.js";
import { OptimizerService } from "./gen/paretod/v1/service_pb.js";

const baseUrl = `http://${process.argv[2] ?? "127.0.0.1:50051"}`;
const client = createClient(OptimizerService, createGrpcTransport({ baseUrl }));

const can = (metal: string) => ({
  seed: 1,
  problem: {
    variables: [
      { name: "r", lower: 2, upper: 8 },
      { name: "h", lower: 5, upper: 20 },
    ],
    objectives: [
      { name: "metal", formula: metal },
      { name: "volume", formula: "pi * r^2 * h", maximize: true },
    ],
  },
});

let runId = "";
for await (const snapshot of client.optimize({ spec: can("2 * pi * r * (r + h)") })) {
  console.log(`generation ${snapshot.generation}: ${snapshot.totalSolutions} designs`);
  runId = snapshot.runId;
}

const pick = await client.selectSolution({
  source: { case: "runId", value: runId },
  preference: { weights: [0.7, 0.3] },
});
console.log("pick:", pick.solution?.variables);

try {
  await client.planRun({ spec: can("r * heigth") });
} catch (error) {
  for (const { fieldViolations } of ConnectError.from(error).findDetails(BadRequestSchema)) {
    console.log(`refused: ${fieldViolations[0].field}: ${fieldViolations[0].description}`);
  }
}
