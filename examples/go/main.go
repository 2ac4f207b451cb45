// Designs a can through paretod: first from formulas, then with a function of its own.
package main

//go:generate buf generate

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"math"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "paretod/gen/paretod/v1"
)

func main() {
	address := flag.String("server", "127.0.0.1:50051", "the address of `paretod serve`")
	flag.Parse()
	conn, err := grpc.NewClient(*address, grpc.WithTransportCredentials(insecure.NewCredentials()))
	check(err)
	defer conn.Close()
	ctx, client := context.Background(), pb.NewOptimizerServiceClient(conn)

	formulas := can("2 * pi * r * (r + h)", "pi * r^2 * h")
	fmt.Println("pick:", pick(ctx, client, optimize(ctx, client, formulas)))
	fmt.Println("own function:", pick(ctx, client, evaluateHere(ctx, client)))

	_, err = client.PlanRun(ctx, &pb.PlanRunRequest{Spec: can("r * heigth", "r")})
	for _, detail := range status.Convert(err).Details() {
		if bad, ok := detail.(*errdetails.BadRequest); ok {
			fault := bad.FieldViolations[0]
			fmt.Printf("refused: %s: %s\n", fault.Field, fault.Description)
		}
	}
}

func can(metal, volume string) *pb.RunSpec {
	return &pb.RunSpec{
		Seed: proto.Uint32(1),
		Problem: &pb.Problem{
			Variables: []*pb.Variable{
				{Name: "r", Lower: proto.Float64(2), Upper: proto.Float64(8)},
				{Name: "h", Lower: proto.Float64(5), Upper: proto.Float64(20)},
			},
			Objectives: []*pb.Objective{
				{Name: "metal", Formula: metal},
				{Name: "volume", Formula: volume, Maximize: true},
			},
		},
	}
}

// optimize streams a run to its end, and returns its id.
func optimize(ctx context.Context, client pb.OptimizerServiceClient, spec *pb.RunSpec) (id string) {
	stream, err := client.Optimize(ctx, &pb.OptimizeRequest{Spec: spec})
	check(err)
	for {
		snapshot, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return id
		}
		check(err)
		fmt.Printf("generation %d: %d designs\n", snapshot.Generation, snapshot.TotalSolutions)
		id = snapshot.RunId
	}
}

// evaluateHere serves a run that has no formulas. Any number of workers could run this loop.
func evaluateHere(ctx context.Context, client pb.OptimizerServiceClient) string {
	spec := can("", "")
	spec.Problem.ClientEvaluated = true
	spec.Algorithm = &pb.RunSpec_Nsga2{Nsga2: &pb.Nsga2{Generations: proto.Uint32(20)}}
	run, err := client.CreateRun(ctx, &pb.CreateRunRequest{Spec: spec})
	check(err)
	for {
		asked, err := client.Ask(ctx, &pb.AskRequest{RunId: run.RunId, MaxCount: 100})
		check(err)
		if asked.State != pb.RunState_RUN_STATE_RUNNING {
			return run.RunId
		}
		told := &pb.TellRequest{RunId: run.RunId}
		for _, candidate := range asked.Candidates {
			r, h := candidate.Variables[0], candidate.Variables[1]
			objectives := []float64{2 * math.Pi * r * (r + h), math.Pi * r * r * h}
			told.Results = append(told.Results, &pb.Result{Id: candidate.Id, Objectives: objectives})
		}
		_, err = client.Tell(ctx, told)
		check(err)
	}
}

// pick returns the variables of the design that suits the weights.
func pick(ctx context.Context, client pb.OptimizerServiceClient, id string) []float64 {
	picked, err := client.SelectSolution(ctx, &pb.SelectSolutionRequest{
		Source:     &pb.SelectSolutionRequest_RunId{RunId: id},
		Preference: &pb.Preference{Weights: []float64{0.7, 0.3}},
	})
	check(err)
	return picked.Solution.Variables
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
