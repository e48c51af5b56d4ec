package dev.tenure.spring;

import dev.tenure.internal.operations.MigrationLock;
import dev.tenure.internal.operations.host.ToolScript;
import jakarta.annotation.Nullable;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.flywaydb.core.Flyway;
import org.flywaydb.core.api.MigrationInfo;
import org.flywaydb.core.api.callback.Callback;
import org.flywaydb.core.api.callback.Context;
import org.flywaydb.core.api.callback.Event;
import org.flywaydb.core.api.configuration.ClassicConfiguration;
import org.flywaydb.core.api.configuration.Configuration;
import org.springframework.beans.factory.config.BeanPostProcessor;

/** Puts each Flyway migration under the schema lock. */
final class FlywayLock implements Callback {

    /** Adds the lock to every Flyway bean, Boot's or the application's, beside the callbacks that it has. */
    record Installer(Supplier<List<Map<String, Object>>> units) implements BeanPostProcessor {
        @Override
        public Object postProcessBeforeInitialization(Object bean, String name) {
            if (bean instanceof Flyway flyway
                    && flyway.getConfiguration() instanceof ClassicConfiguration configuration) {
                configuration.setCallbacks(Stream.concat(
                                Arrays.stream(configuration.getCallbacks())
                                        .filter(callback -> !(callback instanceof FlywayLock)),
                                Stream.of(new FlywayLock(units)))
                        .toArray(Callback[]::new));
            }
            return bean;
        }
    }

    private static final Set<Event> EVENTS = Set.of(
            Event.BEFORE_CLEAN,
            Event.BEFORE_EACH_MIGRATE,
            Event.BEFORE_EACH_MIGRATE_STATEMENT,
            Event.AFTER_EACH_MIGRATE,
            Event.AFTER_EACH_MIGRATE_ERROR);

    private final Supplier<List<Map<String, Object>>> units;
    private @Nullable MigrationLock running;

    private FlywayLock(Supplier<List<Map<String, Object>>> units) {
        this.units = units;
    }

    @Override
    public boolean supports(Event event, Context context) {
        return EVENTS.contains(event);
    }

    @Override
    public boolean canHandleInTransaction(Event event, Context context) {
        return true;
    }

    @Override
    public String getCallbackName() {
        return "tenure";
    }

    @Override
    public void handle(Event event, Context context) {
        // Flyway reaches some databases without JDBC, and Tenure supports none of those.
        if (context.getConnection() == null) {
            return;
        }
        try {
            if (event == Event.BEFORE_CLEAN) {
                MigrationLock.checkDropAll(context.getConnection(), units, "Flyway's clean");
            } else if (event == Event.BEFORE_EACH_MIGRATE) {
                begin(context);
            } else if (running != null && event == Event.BEFORE_EACH_MIGRATE_STATEMENT) {
                running.before(context.getStatement().getSql());
            } else if (running != null && event == Event.AFTER_EACH_MIGRATE) {
                running.finish();
                running = null;
            } else {
                fail();
            }
        } catch (RuntimeException e) {
            fail();
            throw e;
        }
    }

    private void begin(Context context) {
        MigrationInfo info = context.getMigrationInfo();
        Configuration configuration = context.getConfiguration();
        Optional<String> text = FlywayScripts.text(info, configuration);
        MigrationLock migration = new MigrationLock(
                context.getConnection(),
                units,
                new ToolScript(
                        info.getScript(),
                        "",
                        text.stream().toList(),
                        text.isPresent()
                                ? null
                                : FlywayScripts.annotatedRenames(info, configuration)
                                        .orElse(null),
                        text.isPresent()
                                ? "If that is meant, give it the line: -- tenure:migration"
                                : "If that is meant, annotate its class with @TenureMigration."));
        running = migration;
        migration.begin();
        text.ifPresentOrElse(script -> migration.review(() -> List.of(script)), migration::beforeCode);
    }

    private void fail() {
        MigrationLock failed = running;
        running = null;
        if (failed != null) {
            failed.fail();
        }
    }
}
