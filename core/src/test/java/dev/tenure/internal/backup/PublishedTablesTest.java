package dev.tenure.internal.backup;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.internal.backup.dump.ReplicaBackup;
import dev.tenure.support.App;
import dev.tenure.support.OnPostgresAsOwner;
import java.util.List;

/** Publishing a table for the replica never keeps the application from writing it. */
class PublishedTablesTest {
    @OnPostgresAsOwner
    void tablesWithGeneratedColumnsStayWritable(App app) {
        String twice = "n int not null, twice int generated always as (2 * n) stored";
        app.db.execute(
                "create table person (id int primary key, left_on date)",
                "create table keyless (" + twice + ")",
                "create table indexed (" + twice + ", unique (n))",
                "create table keyed (" + twice + ", primary key (n))",
                "create table computed_key (" + twice + " primary key)");
        app.sql("create purge people as select * from person where left_on < now() - interval '2 years'");
        app.db.execute(app.engine(
                        app.db,
                        engine -> new ReplicaBackup(engine.maintenance(), app.transactions(app.db), app.db.url())
                                .publication())
                .toArray(String[]::new));

        List<String> tables = List.of("keyless", "indexed", "keyed", "computed_key");
        tables.forEach(table -> app.db.execute(
                "insert into " + table + " values (1), (5)",
                "update " + table + " set n = n + 1",
                "delete from " + table + " where n = 2"));
        List<String> refused =
                app.db.count("pg_settings where name = 'server_version_num' and setting::int >= 180000") == 1
                        ? List.of("computed_key", "keyless")
                        : List.of();
        List<String> published = app.db.rows("select tablename from pg_publication_tables");
        assertThat(tables.stream().filter(table -> !published.contains(table)))
                .containsExactlyInAnyOrderElementsOf(refused);
        assertThat(app.engine(app.db, engine -> engine.verify(true)).unrepaired())
                .allMatch(difference -> difference.problem().contains("Give it a primary key"))
                .extracting(difference -> difference.table().replace("public.", ""))
                .isEqualTo(refused);
    }
}
