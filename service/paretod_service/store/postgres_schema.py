"""The stored format in PostgreSQL. `schema.py` explains the tables, which are the same."""

_OF_RUN = "run_id text NOT NULL REFERENCES runs (run_id) ON DELETE CASCADE"

# By the format that each leads to. PostgreSQL came with format 3.
MIGRATIONS = {
    3: f"""
    CREATE FUNCTION unix_time() RETURNS float8 LANGUAGE sql
        AS 'SELECT extract(epoch FROM clock_timestamp())::float8';
    CREATE FUNCTION has_zero(bytea) RETURNS boolean LANGUAGE sql IMMUTABLE
        AS $$SELECT position(decode('00', 'hex') IN $1) > 0$$;

    CREATE TABLE runs (
        number bigint PRIMARY KEY,
        run_id text NOT NULL UNIQUE,
        owner text NOT NULL DEFAULT '',
        request_id bytea,
        request_digest bytea,
        proves text,
        state integer NOT NULL,
        end_time float8,
        memory bigint NOT NULL DEFAULT 0,
        holder text,
        epoch bigint NOT NULL DEFAULT 0,
        crashes integer NOT NULL DEFAULT 0,
        cancelled integer NOT NULL DEFAULT 0,
        told bigint NOT NULL DEFAULT 0,
        told_failed bigint NOT NULL DEFAULT 0,
        retired_ids bigint NOT NULL DEFAULT 0,
        indexed_ids bigint NOT NULL DEFAULT 0,
        record bytea NOT NULL,
        UNIQUE (owner, request_id)
    );
    CREATE INDEX runs_by_state ON runs (state, number);
    CREATE INDEX runs_by_owner ON runs (owner, number);
    CREATE INDEX runs_by_proved ON runs (proves);

    CREATE TABLE blobs (
        {_OF_RUN},
        name text NOT NULL,
        part integer NOT NULL,
        data bytea NOT NULL,
        PRIMARY KEY (run_id, name, part)
    );

    CREATE TABLE snapshots (
        {_OF_RUN},
        sequence bigint NOT NULL,
        snapshot bytea NOT NULL,
        PRIMARY KEY (run_id, sequence)
    );

    CREATE TABLE batches (
        {_OF_RUN},
        first_id bigint NOT NULL,
        answered bytea NOT NULL,
        told bytea NOT NULL,
        digests bytea NOT NULL,
        variables bytea NOT NULL,
        PRIMARY KEY (run_id, first_id)
    );

    CREATE TABLE failures (
        {_OF_RUN},
        id bigint NOT NULL,
        result bytea NOT NULL,
        PRIMARY KEY (run_id, id)
    );

    CREATE TABLE digests (
        {_OF_RUN},
        digest bytea NOT NULL,
        id bigint NOT NULL,
        PRIMARY KEY (run_id, digest)
    );

    CREATE TABLE design_leases (
        {_OF_RUN} PRIMARY KEY,
        time float8 NOT NULL,
        leases bytea NOT NULL
    );

    CREATE TABLE campaigns (
        number bigint PRIMARY KEY,
        campaign_id text NOT NULL UNIQUE,
        owner text NOT NULL,
        request_id bytea,
        revision bigint NOT NULL,
        create_time float8 NOT NULL,
        UNIQUE (owner, request_id)
    );
    CREATE INDEX campaigns_by_owner ON campaigns (owner, number);

    CREATE TABLE revisions (
        campaign_id text NOT NULL REFERENCES campaigns (campaign_id) ON DELETE CASCADE,
        revision bigint NOT NULL,
        author text NOT NULL,
        time float8 NOT NULL,
        request_id bytea NOT NULL,
        summary bytea NOT NULL,
        body bytea NOT NULL,
        PRIMARY KEY (campaign_id, revision)
    );

    -- Only PostgreSQL has this one.
    CREATE TABLE replicas (
        name text PRIMARY KEY,
        address text NOT NULL,
        certificate text NOT NULL,  -- PEM, or empty without TLS
        lease_end float8 NOT NULL,
        ready boolean NOT NULL DEFAULT false  -- to be given runs
    );

    -- Doubles hardly compress, and trying to is slow.
    ALTER TABLE blobs ALTER data SET STORAGE EXTERNAL;
    ALTER TABLE snapshots ALTER snapshot SET STORAGE EXTERNAL;
    ALTER TABLE batches ALTER told SET STORAGE EXTERNAL, ALTER digests SET STORAGE EXTERNAL,
        ALTER variables SET STORAGE EXTERNAL;
    """,
}
