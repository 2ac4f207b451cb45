"""The service's fixed limits. docs/limits.md lists these for users."""

MAX_REQUEST_BYTES = 64 << 20
MAX_PARSED_BYTES = 256 << 20  # What its entries may take in memory, beyond their own bytes.
# What the bulk of a response may take, leaving room within gRPC's default 4 MiB for the rest.
PAYLOAD_BYTES = 7 << 19
MAX_NAMES_BYTES = 1 << 20
MAX_LINEAR_NAMES_BYTES = 32 << 20
MAX_REQUEST_ID_LENGTH = 200
MAX_ERROR_LENGTH = 2000
MAX_LEASE_SECONDS = 30 * 24 * 3600.0
MAX_COMPARED_FRONTS = 16
MAX_UPLOAD_BYTES = 16 << 20
MAX_EXPERIMENTS = 10_000
MAX_CAMPAIGN_BYTES = 3 << 20
MAX_SUGGESTIONS = 100
MAX_MEASURED_VALUES = 64
MAX_MODELLED_OUTPUTS = 200
MAX_PREDICTED_VALUES = 200_000
