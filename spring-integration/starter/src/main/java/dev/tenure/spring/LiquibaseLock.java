package dev.tenure.spring;

import dev.tenure.TenureException;
import dev.tenure.internal.operations.MigrationLock;
import dev.tenure.internal.operations.host.ToolScript;
import jakarta.annotation.Nullable;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import liquibase.Liquibase;
import liquibase.Scope;
import liquibase.change.Change;
import liquibase.changelog.ChangeSet;
import liquibase.changelog.DatabaseChangeLog;
import liquibase.changelog.visitor.AbstractChangeExecListener;
import liquibase.changelog.visitor.ChangeExecListener;
import liquibase.changelog.visitor.DefaultChangeExecListener;
import liquibase.database.Database;
import liquibase.database.jvm.JdbcConnection;
import liquibase.integration.spring.Customizer;
import liquibase.integration.spring.SpringLiquibase;
import liquibase.listener.SqlListener;
import org.springframework.beans.DirectFieldAccessor;
import org.springframework.beans.factory.config.BeanPostProcessor;

/** Puts each Liquibase changeset under the schema lock. */
final class LiquibaseLock extends AbstractChangeExecListener {

    /** Adds the lock to every Liquibase bean, beside the customizer and the listener that it has. */
    record Installer(Supplier<List<Map<String, Object>>> units) implements BeanPostProcessor {
        @Override
        public Object postProcessBeforeInitialization(Object bean, String name) {
            if (bean instanceof SpringLiquibase spring) {
                Customizer<Liquibase> given = spring.getCustomizer();
                spring.setCustomizer(liquibase -> {
                    if (given != null) {
                        given.customize(liquibase);
                    }
                    ChangeExecListener other = (ChangeExecListener)
                            new DirectFieldAccessor(liquibase).getPropertyValue("changeExecListener");
                    LiquibaseLock lock = new LiquibaseLock(units);
                    liquibase.setChangeExecListener(other == null ? lock : new DefaultChangeExecListener(lock, other));
                });
                // Liquibase drops everything before it calls a customizer.
                if (spring.isDropFirst()
                        && Boolean.TRUE.equals(new DirectFieldAccessor(spring).getPropertyValue("shouldRun"))) {
                    MigrationLock.checkDropAll(spring.getDataSource(), units, "Liquibase's drop-first");
                }
            }
            return bean;
        }
    }

    private final Supplier<List<Map<String, Object>>> units;
    private @Nullable MigrationLock running;
    private @Nullable String scope;

    private LiquibaseLock(Supplier<List<Map<String, Object>>> units) {
        this.units = units;
    }

    /** Liquibase rolls back after a changeset's preconditions, so the work begins with its first change. */
    @Override
    public void willRun(Change change, ChangeSet changeSet, DatabaseChangeLog changeLog, Database database) {
        if (running == null && database.getConnection() instanceof JdbcConnection jdbc) {
            ChangeSetText text = new ChangeSetText(changeSet, database);
            MigrationLock migration = new MigrationLock(
                    jdbc.getUnderlyingConnection(),
                    units,
                    new ToolScript(
                            changeSet.toString(false),
                            Objects.toString(changeSet.getComments(), ""),
                            text.writtenSql(),
                            null,
                            "If that is meant, give the changeset the comment tenure:migration"));
            running = migration;
            migration.begin();
            migration.review(text::statements);
            listen(migration);
        }
        if (running != null && ChangeSetText.isCode(change)) {
            running.beforeCode();
        }
    }

    /** After the last change comes the commit. */
    @Override
    public void ran(Change change, ChangeSet changeSet, DatabaseChangeLog changeLog, Database database) {
        if (running != null && new ChangeSetText(changeSet, database).endsWith(change)) {
            running.finish();
            end();
        }
    }

    /** One that may fail without stopping the update ends here. */
    @Override
    public void ran(ChangeSet changeSet, DatabaseChangeLog changeLog, Database database, ChangeSet.ExecType type) {
        end();
    }

    @Override
    public void runFailed(ChangeSet changeSet, DatabaseChangeLog changeLog, Database database, Exception failure) {
        end();
    }

    private void listen(MigrationLock migration) {
        try {
            scope = Scope.enter(
                    new SqlListener() {
                        @Override
                        public void writeSqlWillRun(String sql) {
                            migration.before(sql);
                        }
                    },
                    new HashMap<>());
        } catch (Exception e) {
            throw new TenureException("Tenure cannot follow this Liquibase's statements. Use Liquibase 4.33.", e);
        }
    }

    private void end() {
        MigrationLock migration = running;
        String entered = scope;
        running = null;
        scope = null;
        if (migration != null) {
            migration.fail();
        }
        try {
            if (entered != null) {
                Scope.exit(entered);
            }
        } catch (Exception e) {
            throw new TenureException("Tenure cannot follow this Liquibase's statements. Use Liquibase 4.33.", e);
        }
    }
}
