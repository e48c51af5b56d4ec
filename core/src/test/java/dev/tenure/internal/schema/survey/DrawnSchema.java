package dev.tenure.internal.schema.survey;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/**
 * A schema, a policy, later DDL and database settings, drawn from a seed. It knows by itself which values the policy
 * covers, which objects copy them, and for which Tenure may refuse.
 */
final class DrawnSchema {
    /**
     * Some DDL.
     *
     * @param mayRefuse what a refusal over it must name; empty if there must be none
     * @param copies by each table or view into which it copies covered values, the name that a report must give
     */
    record Feature(String name, String ddl, String mayRefuse, Map<String, String> copies) {}

    private static final List<String> SETTINGS = List.of(
            "intervalstyle = sql_standard",
            "intervalstyle = iso_8601",
            "extra_float_digits = -3",
            "bytea_output = escape",
            "search_path = public, app",
            "array_nulls = off",
            "quote_all_identifiers = on",
            "datestyle = 'SQL, DMY'",
            "default_transaction_isolation = 'repeatable read'",
            "xmloption = document",
            "standard_conforming_strings = off");

    final boolean postgres;
    final boolean wholeRow;
    final boolean guarded;
    final List<Feature> before = new ArrayList<>();
    final List<Feature> after = new ArrayList<>();
    final List<String> settings = new ArrayList<>();
    private final boolean partitioned;

    DrawnSchema(long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        postgres = random.nextInt(4) > 0;
        wholeRow = random.nextBoolean();
        partitioned = postgres && random.nextInt(4) == 0;
        guarded = random.nextInt(5) == 0;
        for (Feature feature : features()) {
            // A refusal ends a case early, so what may cause one is rarer, and rarest before the policy.
            int dice = random.nextInt(feature.mayRefuse.isEmpty() ? 10 : 60);
            if (dice < (feature.mayRefuse.isEmpty() ? 2 : 5)) {
                (dice == 0 ? before : after).add(feature);
            }
        }
        SETTINGS.stream().filter(setting -> postgres && random.nextInt(4) == 0).forEach(settings::add);
    }

    String table() {
        String columns =
                "id varchar(20) primary key, name varchar(99), email varchar(99), city varchar(99), left_on date";
        String rows =
                "; insert into person (id, name, email, city) values ('KEY-1', 'NAME-1', 'MAIL-1@x', 'Leeds'), ('KEY-2', 'NAME-2', 'MAIL-2@x', 'York'), ('KEY-3', 'NAME-3', 'MAIL-3@x', null)";
        return !postgres
                ? "create table person (" + columns
                        + ", shift interval day to hour default interval '-1 2' day to hour, ratio double precision default 0.30000000000000004)"
                        + rows
                : "create schema app; create type app.level as enum ('a'); create table person (" + columns
                        + ", shift interval default '-1 day -2 hours', ratio float8 default 0.1::float8 + 0.2,"
                        + " scans bytea[] default '{abc,NULL}', level app.level default 'a')"
                        + (partitioned
                                ? " partition by list (id); create table part_one partition of person default"
                                : "")
                        + rows;
    }

    String policy() {
        return "create purge p as select " + (wholeRow ? "*" : "name, email")
                + " from person where left_on < now() - interval '2 years'";
    }

    /** The covered values of one person. */
    List<String> secrets(int person) {
        return Stream.of("NAME-", "MAIL-", "KEY-")
                .limit(wholeRow ? 3 : 2)
                .map(kind -> kind + person)
                .toList();
    }

    Stream<Feature> all() {
        return Stream.concat(before.stream(), after.stream());
    }

    private List<Feature> features() {
        List<Feature> features = new ArrayList<>(List.of(
                plain("nullable key", child("ticket", "id int primary key", "references person")),
                plain(
                        "cascading key",
                        child("token", "id int primary key", "references person on delete cascade")
                                + "; create table token_use (id int primary key, token_id int not null references token on delete cascade); insert into token_use values (1, 1), (2, 2)"),
                plain(
                        "key that is set to NULL",
                        child("visit", "id int primary key", "references person on delete set null")),
                plain(
                        "required key that cascades",
                        child("card", "id int primary key", "not null references person on delete cascade")),
                refusing(
                        "required key",
                        child("loan", "id int primary key", "not null references person"),
                        wholeRow ? "loan" : ""),
                refusing(
                        "key in a table without a primary key",
                        child("hit", "id int", "references person"),
                        wholeRow ? "hit" : ""),
                plain("view", "create view names as select name from person"),
                plain("check", "alter table person add constraint sane check (email like '%@%')"),
                new Feature(
                        "materialized view",
                        "create materialized view mailing as select email from person",
                        "",
                        Map.of("mailing", "mailing")),
                plain("harmless materialized view", "create materialized view cities as select city from person")));
        if (!partitioned) {
            features.add(refusing(
                    "key to a covered column",
                    "alter table person add unique (email); create table bounce (id int primary key, email varchar(99) references person (email)); insert into bounce values (1, 'MAIL-2@x')",
                    "bounce"));
        }
        return postgres
                ? Stream.concat(features.stream(), postgresFeatures().stream()).toList()
                : features;
    }

    private List<Feature> postgresFeatures() {
        List<Feature> features = new ArrayList<>(List.of(
                new Feature(
                        "audit trigger",
                        "create table trail (what text); create function keep() returns trigger language plpgsql as $$ begin insert into trail values (to_jsonb(old)); return null; end $$;"
                                + " create trigger keep_old after update or delete on person for each row execute function keep()",
                        "",
                        Map.of("trail", "keep_old")),
                new Feature(
                        "rule",
                        "create table mail_log (email text); create rule log_mail as on update to person do also insert into mail_log values (old.email)",
                        "",
                        Map.of("mail_log", "log_mail")),
                plain(
                        "harmless trigger",
                        "create function tidy() returns trigger language plpgsql as $$ begin new.city := trim(new.city); return new; end $$; create trigger tidy before update on person for each row execute function tidy()"),
                plain("publication", "create publication changes for table person"),
                plain("statistics", "analyze person"),
                plain(
                        "partial unique index",
                        "create unique index on person (id, lower(email)) where city is not null"),
                plain(
                        "row-level security that the owner passes",
                        "alter table person enable row level security; create policy tenant on person using (city = 'York')"),
                plain(
                        "large objects elsewhere",
                        "create table document (id int primary key, body oid); insert into document values (1, lo_from_bytea(0, 'public'))"),
                refusing(
                        "second installation",
                        "create schema b; create table b.tenure_catalog (version int, format int, definition text)",
                        "another installation"),
                refusing(
                        "forced row-level security",
                        "alter table person enable row level security, force row level security",
                        "row-level security")));
        features.addAll(
                features.size() - 1,
                partitioned
                        ? List.of(
                                plain(
                                        "attached partition",
                                        "create table part_two (like person including defaults including constraints); insert into part_two (id, name, email) values ('KEY-4', 'NAME-4', 'MAIL-4@x');"
                                                + " alter table person attach partition part_two for values in ('KEY-4')"),
                                new Feature(
                                        "detached partition",
                                        "create table part_three partition of person for values in ('KEY-5'); insert into part_three (id, name, email) values ('KEY-5', 'NAME-5', 'MAIL-5@x');"
                                                + " alter table person detach partition part_three",
                                        "part_three",
                                        Map.of()))
                        : List.of(refusing(
                                "inheritance",
                                "create table former () inherits (person); insert into former (id, name, email) values ('KEY-6', 'NAME-6', 'MAIL-6@x')",
                                "inheritance")));
        return features;
    }

    private static String child(String table, String id, String reference) {
        return "create table " + table + " (" + id + ", person_id varchar(20) " + reference + "); insert into " + table
                + " values (1, 'KEY-1'), (2, 'KEY-2')";
    }

    private static Feature plain(String name, String ddl) {
        return new Feature(name, ddl, "", Map.of());
    }

    private static Feature refusing(String name, String ddl, String mayRefuse) {
        return new Feature(name, ddl, mayRefuse, Map.of());
    }

    @Override
    public String toString() {
        return (postgres ? "PostgreSQL" : "H2") + (partitioned ? ", partitioned" : "") + (guarded ? ", guarded" : "")
                + (wholeRow ? ", whole row" : ", columns") + ", before "
                + before.stream().map(Feature::name).toList() + ", after "
                + after.stream().map(Feature::name).toList() + ", " + settings;
    }
}
