package dev.tenure.internal.schema.survey;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.OnPostgresAsOwner;
import dev.tenure.support.Proxies;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.sql.Connection;

/** A connection whose schema is not the installation's neither writes unseen nor erases another tenant's row. */
class TenantRoutingTest {
    private String tenant = "public";

    @Entity(name = "Member")
    @PurgePolicy(name = "members")
    static class Member {
        @Id
        long id;

        String name = "Quill";
    }

    @Entity(name = "Member")
    static class Unannotated {
        @Id
        long id;

        String name = "Wren";
    }

    private void start(App app, Class<?> entity) {
        app.set("jakarta.persistence.nonJtaDataSource", Proxies.dataSource(() -> {
                    Connection connection = app.db.connect();
                    connection
                            .createStatement()
                            .execute(
                                    app.db.isPostgres()
                                            ? "set search_path = " + tenant + ", public"
                                            : "set schema " + tenant);
                    return connection;
                }))
                .adopt(entity);
    }

    private static void createTables(App app) {
        app.db.execute(
                "create schema b",
                "create schema empty",
                "create table member (id bigint primary key, name varchar(255))",
                "create table b.member (id bigint primary key, name varchar(255))");
    }

    @OnBothAsOwner
    void anotherTenantsWritesAndErasuresAreRefused(App app) {
        createTables(app);
        start(app, Member.class);
        app.persist(new Member());
        app.db.execute("insert into b.member values (1, 'Wren')");
        tenant = "b";

        assertThatThrownBy(() -> app.persist(new Member()))
                .hasStackTraceContaining("A schema for each tenant is not supported");
        assertThatThrownBy(() -> app.remove(Member.class, 1L)).hasStackTraceContaining("A schema for each tenant");
        assertThatThrownBy(() -> app.tx(session -> session.createMutationQuery("update Member set name = 'x'")
                        .executeUpdate()))
                .hasStackTraceContaining("A schema for each tenant");
        assertThatThrownBy(() -> app.tenure().erase(Member.class, 0L, "request"))
                .hasMessageContaining("A schema for each tenant");

        assertThat(app.db.rows("select name from member union all select name from b.member"))
                .containsExactly("Quill", "Wren");
        tenant = "public";
        app.assertClean();
    }

    @OnPostgresAsOwner
    void schemaThatIsSwitchedBackBeforeTheCommitIsRefusedToo(App app) {
        createTables(app);
        start(app, Member.class);

        assertThatThrownBy(() -> app.tx(session -> {
                    session.doWork(connection -> connection.setSchema("b"));
                    session.persist(new Member());
                    session.flush();
                    session.doWork(connection -> connection.setSchema("public"));
                }))
                .hasStackTraceContaining("A schema for each tenant");

        assertThat(app.db.count("b.member")).isZero();
    }

    @OnPostgresAsOwner
    void factoryWhoseCurrentSchemaIsAnotherFindsTheInstallationOfItsTables(App app) {
        createTables(app);
        app.sql("create purge members as select * from member");
        tenant = "empty";

        start(app, Unannotated.class);
        app.persist(new Unannotated());

        assertThat(app.db.count("member_shadow")).isOne();
        assertThat(app.db.tables()).noneMatch(table -> table.contains("empty"));
    }
}
