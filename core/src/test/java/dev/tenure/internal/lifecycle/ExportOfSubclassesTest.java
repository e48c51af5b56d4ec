package dev.tenure.internal.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.Document;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Embeddable;
import jakarta.persistence.Embedded;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.SecondaryTable;
import java.io.StringWriter;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/** Leaving attributes out of the export of a single-table hierarchy. */
class ExportOfSubclassesTest {
    private static final Class<?>[] ENTITIES = {Account.class, Staff.class, Admin.class};

    @Entity(name = "Account")
    @PurgePolicy(name = "accounts")
    static class Account {
        @Id
        long id;

        String name = "plain-name";
        String hash = "secret-hash";
    }

    @Embeddable
    static class Access {
        String pin = "secret-pin";

        @ElementCollection
        Set<String> codes = new HashSet<>(Set.of("secret-code"));
    }

    @Entity(name = "Staff")
    static class Staff extends Account {
        String token = "secret-token";

        @Embedded
        Access access = new Access();
    }

    @Entity(name = "Admin")
    @SecondaryTable(name = "admin_details")
    static class Admin extends Staff {
        @jakarta.persistence.Column(table = "admin_details")
        String seed = "secret-seed";
    }

    @OnBoth
    void attributeIsLeftOutUnderTheNameOfAnyClassThatHasIt(App app) {
        app.start(ENTITIES).persist(new Admin());
        assertThat(secrets(app)).containsExactlyInAnyOrder("hash", "token", "pin", "code", "seed");

        assertThat(secrets(app, "Staff.token")).containsExactlyInAnyOrder("hash", "pin", "code", "seed");
        assertThat(secrets(app, "Admin.token", "Admin.hash", "Admin.seed")).containsExactlyInAnyOrder("pin", "code");
        for (String embeddable : List.of("Account.access", "Staff.access", "Admin.access")) {
            assertThat(secrets(app, embeddable))
                    .as("%s has a column in the root's table, and a collection table", embeddable)
                    .containsExactlyInAnyOrder("hash", "token", "seed");
        }
    }

    @OnBoth
    void nameThatWouldLeaveOutLessThanItSaysStopsTheExport(App app) {
        app.start(ENTITIES).persist(new Admin());
        assertThatThrownBy(() -> secrets(app, "Staff.tokn")).hasMessageContaining("is no attribute or column");
        assertThatThrownBy(() -> secrets(app, "Staff"))
                .hasMessageContainingAll("shares its table", "Name its attributes");
    }

    @OnBoth
    void settingIsFollowedWithoutTheEntityClasses(App app) {
        app.set(TenureSettings.EXPORT_WITHOUT, "Staff.token").start(ENTITIES).persist(new Staff());
        app.set(TenureSettings.EXPORT_WITHOUT, null).stop();

        StringWriter out = new StringWriter();
        app.engine(app.db, engine -> {
            PolicedTable accounts =
                    engine.spaces().run(space -> space.catalog().tables().get(0));
            engine.export(accounts, new RowKey(List.of("0")), List.of()).check().write(Document.Format.CSV, out);
            return out;
        });
        assertThat(out.toString()).contains("secret-hash").doesNotContain("secret-token");
    }

    private static List<String> secrets(App app, String... without) {
        StringWriter out = new StringWriter();
        app.tenure().export(Account.class, 0L, without).write(Document.Format.CSV, out);
        assertThat(out.toString()).contains("plain-name");
        return Pattern.compile("secret-(\\w+)")
                .matcher(out.toString())
                .results()
                .map(found -> found.group(1))
                .toList();
    }
}
