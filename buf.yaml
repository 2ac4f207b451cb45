version: v2
modules:
  - path: protos
lint:
  use: [STANDARD, COMMENTS]
  except:
    # Snapshot, Run and Plan are resources that RPCs return as they are.
    - RPC_REQUEST_RESPONSE_UNIQUE
    - RPC_RESPONSE_STANDARD_NAME
  ignore_only:
    IMPORT_NO_PUBLIC: [protos/paretod/v1/evaluation.proto]
