package dev.tenure.internal.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.TenureSettings;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.PolicyProblems;
import dev.tenure.support.App;
import dev.tenure.support.Shop;
import dev.tenure.support.TestDatabase;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.junit.jupiter.api.Test;

/** The database of {@link FormatTest} has the first locator. */
class LocatorUpgradeTest {
    private static final Path FILES = Path.of("src/test/resources/format-1");

    @Test
    void upgradeThatDiesInAnyTransactionGoesOnAtTheNextStart() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Files.createDirectory(app.keys());
            for (String name : List.of("keys.db", "master.key")) {
                Files.copy(FILES.resolve(name), app.keys().resolve(name));
            }
            app.db.execute("runscript from '" + FILES.resolve("database.h2") + "' charset 'UTF-8'");
            Transactions whole = app.transactions(app.db);
            TenureTables tenureTables = whole.run(Installations::find).orElseThrow();
            Settings settings =
                    Settings.of(Map.of(TenureSettings.KEYS_LOCATION, app.keys().toString()), new PolicyProblems());

            // The second transaction changes the table, which H2 commits at once, and then the second is the one that
            // rewrites the rows.
            for (int attempt = 0; attempt < 2; attempt++) {
                AtomicInteger count = new AtomicInteger();
                assertThatThrownBy(() -> Installations.upgrade(
                                new Transactions() {
                                    @Override
                                    public <T> T run(Function<Sql, T> work) {
                                        return whole.run(work.andThen(result -> {
                                            if (count.incrementAndGet() == 2) {
                                                throw new IllegalStateException("died");
                                            }
                                            return result;
                                        }));
                                    }
                                },
                                tenureTables,
                                settings))
                        .hasMessage("died");
                assertThat(app.db.count("tenure_locator where row_key is null")).isPositive();
                // An earlier release reads the highest version at each write, and refuses a format above 3.
                assertThat(app.db.rows("select format from tenure_catalog order by version desc limit 1"))
                        .containsExactly("4");
            }

            app.adopt(Shop.ENTITIES).assertRestoresWhole();
            assertThat(app.db.count("tenure_locator where row_key is null")).isZero();
            app.tenure().erase(Shop.Person.class, 1L, "request");
            assertThat(Shop.left(app.db)).containsExactlyInAnyOrder("name-2", "phone-2", "body-2");
        }
    }
}
