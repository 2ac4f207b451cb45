package example;

import com.google.rpc.BadRequest;
import dev.paretod.v1.Objective;
import dev.paretod.v1.OptimizeRequest;
import dev.paretod.v1.OptimizerServiceGrpc;
import dev.paretod.v1.PlanRunRequest;
import dev.paretod.v1.Preference;
import dev.paretod.v1.Problem;
import dev.paretod.v1.RunSpec;
import dev.paretod.v1.SelectSolutionRequest;
import dev.paretod.v1.Variable;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.StatusRuntimeException;
import io.grpc.protobuf.StatusProto;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Designs a can through paretod. The argument is the address of {@code paretod serve}. */
public final class Can {
  public static void main(String[] args) throws Exception {
    var address = args.length > 0 ? args[0] : "127.0.0.1:50051";
    var channel = Grpc.newChannelBuilder(address, InsecureChannelCredentials.create()).build();
    try {
      design(OptimizerServiceGrpc.newBlockingStub(channel));
    } finally {
      channel.shutdownNow().awaitTermination(5, TimeUnit.SECONDS);
    }
  }

  private static void design(OptimizerServiceGrpc.OptimizerServiceBlockingStub client)
      throws Exception {
    var spec = can("2 * pi * r * (r + h)");
    var snapshots = client.optimize(OptimizeRequest.newBuilder().setSpec(spec).build());
    var runId = "";
    while (snapshots.hasNext()) {
      var snapshot = snapshots.next();
      System.out.printf(
          "generation %d: %d designs%n", snapshot.getGeneration(), snapshot.getTotalSolutions());
      runId = snapshot.getRunId();
    }

    var preference = Preference.newBuilder().addAllWeights(List.of(0.7, 0.3));
    var request = SelectSolutionRequest.newBuilder().setRunId(runId).setPreference(preference);
    var pick = client.selectSolution(request.build());
    System.out.println("pick: " + pick.getSolution().getVariablesList());

    try {
      client.planRun(PlanRunRequest.newBuilder().setSpec(can("r * heigth")).build());
    } catch (StatusRuntimeException error) {
      for (var detail : StatusProto.fromThrowable(error).getDetailsList()) {
        if (detail.is(BadRequest.class)) {
          var fault = detail.unpack(BadRequest.class).getFieldViolations(0);
          System.out.printf("refused: %s: %s%n", fault.getField(), fault.getDescription());
        }
      }
    }
  }

  private static RunSpec can(String metal) {
    var volume = Objective.newBuilder().setName("volume").setFormula("pi * r^2 * h");
    var problem =
        Problem.newBuilder()
            .addVariables(Variable.newBuilder().setName("r").setLower(2).setUpper(8))
            .addVariables(Variable.newBuilder().setName("h").setLower(5).setUpper(20))
            .addObjectives(Objective.newBuilder().setName("metal").setFormula(metal))
            .addObjectives(volume.setMaximize(true));
    return RunSpec.newBuilder().setProblem(problem).setSeed(1).build();
  }
}
