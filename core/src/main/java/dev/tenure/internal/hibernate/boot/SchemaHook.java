package dev.tenure.internal.hibernate.boot;

import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.hibernate.mapping.MappedColumns;
import dev.tenure.internal.hibernate.mapping.SqlNames;
import dev.tenure.internal.hibernate.session.FactoryDatabase;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.compiler.ChangeReview;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.PolicyProblems;
import dev.tenure.internal.schema.lock.SchemaLockException;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import org.hibernate.boot.Metadata;
import org.hibernate.cfg.SchemaToolingSettings;
import org.hibernate.engine.jdbc.spi.JdbcServices;
import org.hibernate.tool.schema.Action;
import org.hibernate.tool.schema.TargetType;
import org.hibernate.tool.schema.internal.HibernateSchemaManagementTool;
import org.hibernate.tool.schema.spi.ContributableMatcher;
import org.hibernate.tool.schema.spi.DelayedDropAction;
import org.hibernate.tool.schema.spi.ExecutionOptions;
import org.hibernate.tool.schema.spi.SchemaDropper;
import org.hibernate.tool.schema.spi.SchemaFilter;
import org.hibernate.tool.schema.spi.SchemaFilterProvider;
import org.hibernate.tool.schema.spi.SchemaManagementToolCoordinator;
import org.hibernate.tool.schema.spi.SchemaMigrator;
import org.hibernate.tool.schema.spi.SchemaTruncator;
import org.hibernate.tool.schema.spi.SourceDescriptor;
import org.hibernate.tool.schema.spi.TargetDescriptor;

/**
 * Applies the schema lock to Hibernate's own schema tools, which update, truncate and drop tables. It refuses before
 * any of their DDL runs.
 */
public final class SchemaHook extends HibernateSchemaManagementTool {

    private static final long serialVersionUID = 1L;

    private interface Check {
        void run(
                Sql sql,
                TenureTables tenureTables,
                Map<PolicedTable, Map<String, MappedColumns.Mapped>> policed,
                Schema schema);
    }

    public static boolean dropsOnClose(Map<String, Object> properties) {
        return SchemaManagementToolCoordinator.ActionGrouping.interpret(Set.of("orm"), properties).stream()
                .anyMatch(actions -> actions.databaseAction() == Action.CREATE_DROP);
    }

    /** Drops Tenure's tables if a factory made the database in order to drop it again. */
    static boolean dropIfDisposable(Sql sql, TenureTables tenureTables) {
        Optional<CatalogDefinition> definition =
                Installations.definition(sql, tenureTables).filter(d -> Installations.isDisposable(sql, tenureTables));
        definition.ifPresent(d -> tenureTables.dropAll(sql, d));
        return definition.isPresent();
    }

    @Override
    public SchemaDropper getSchemaDropper(Map<String, Object> options) {
        SchemaDropper dropper = super.getSchemaDropper(options);
        FactoryAttachment attachment = FactoryAttachment.of(options);
        return new SchemaDropper() {
            @Override
            public void doDrop(
                    Metadata metadata,
                    ExecutionOptions execution,
                    ContributableMatcher filter,
                    SourceDescriptor source,
                    TargetDescriptor target) {
                check(metadata, options, target, (sql, tenureTables, policed, schema) -> {
                    boolean starting = attachment != null && attachment.starting();
                    if (starting && Settings.of(options, new PolicyProblems()).allowRecreate()) {
                        tenureTables.dropAll(
                                sql, Installations.definition(sql, tenureTables).orElseThrow());
                    } else if (!starting || !dropsOnClose(options) || !dropIfDisposable(sql, tenureTables)) {
                        throw refusal("drop", policed.keySet());
                    }
                });
                dropper.doDrop(metadata, execution, filter, source, target);
            }

            @Override
            public DelayedDropAction buildDelayedAction(
                    Metadata metadata,
                    ExecutionOptions execution,
                    ContributableMatcher filter,
                    SourceDescriptor source) {
                return dropper.buildDelayedAction(metadata, execution, filter, source);
            }
        };
    }

    @Override
    public SchemaTruncator getSchemaTruncator(Map<String, Object> options) {
        SchemaTruncator truncator = super.getSchemaTruncator(options);
        return (metadata, execution, filter, target) -> {
            check(metadata, options, target, (sql, tenureTables, policed, schema) -> {
                // SchemaManager.truncateTable picks its one table with a filter.
                SchemaFilter picked = options.get(SchemaToolingSettings.HBM2DDL_FILTER_PROVIDER)
                                instanceof SchemaFilterProvider provider
                        ? provider.getTruncatorFilter()
                        : SchemaFilter.ALL;
                Set<TableName> emptied =
                        schema.withChildren(MappedColumns.of(metadata, new SqlNames(tenureTables, schema), picked)
                                .keySet());
                List<PolicedTable> hit = policed.keySet().stream()
                        .filter(table -> emptied.contains(table.name()))
                        .toList();
                if (!hit.isEmpty()) {
                    throw refusal("truncate", hit);
                }
            });
            truncator.doTruncate(metadata, execution, filter, target);
        };
    }

    @Override
    public SchemaMigrator getSchemaMigrator(Map<String, Object> options) {
        SchemaMigrator migrator = super.getSchemaMigrator(options);
        return (metadata, execution, filter, target) -> {
            AtomicBoolean locked = new AtomicBoolean();
            check(metadata, options, target, (sql, tenureTables, policed, schema) -> locked.set(true));
            PlannedSchemaUpdate planned = new PlannedSchemaUpdate();
            if (locked.get()) {
                migrator.doMigration(metadata, execution, filter, planned);
            }
            check(metadata, options, target, (sql, tenureTables, policed, schema) -> {
                PolicyProblems problems = new PolicyProblems();
                Settings settings = Settings.of(options, problems);
                policed.forEach((table, mapped) -> checkUpdate(
                        table,
                        schema.table(table.name()),
                        mapped,
                        planned.retypes(sql, new SqlNames(tenureTables, schema), table),
                        settings,
                        FactoryAttachment.of(options),
                        problems));
                problems.throwIfAny();
            });
            migrator.doMigration(metadata, execution, filter, target);
        };
    }

    private static void checkUpdate(
            PolicedTable table,
            TableShape real,
            Map<String, MappedColumns.Mapped> mapped,
            List<String> retypes,
            Settings settings,
            @Nullable FactoryAttachment attachment,
            PolicyProblems problems) {
        List<String> changes = new ArrayList<>(retypes);
        mapped.forEach((column, wanted) -> {
            if (real.column(column).isEmpty() && !(settings.additive() && wanted.nullable())) {
                changes.add("add column " + column);
            }
        });
        String token = ChangeReview.token(table.name().toString(), changes);
        if (!changes.isEmpty() && !settings.acceptedChanges().contains(token)) {
            problems.add("The schema lock stops Hibernate's update of policed table " + table.name() + ", which would "
                    + String.join(" and ", changes) + "." + ChangeReview.declare(token) + " "
                    + TenureSettings.SCHEMA_LOCK + "=additive allows every new nullable column.");
        } else if (!changes.isEmpty() && attachment != null) {
            attachment.declare(table.name());
        }
    }

    /** Runs a check if the tool is about to work on a database in which some of the mapped tables are policed. */
    private void check(Metadata metadata, Map<String, Object> options, TargetDescriptor target, Check check) {
        JdbcServices services = getServiceRegistry().requireService(JdbcServices.class);
        if (!target.getTargetTypes().contains(TargetType.DATABASE) || !FactoryDatabase.isSupported(services)) {
            return;
        }
        Transactions transactions = FactoryDatabase.transactions(getServiceRegistry());
        if (FactoryDatabase.ifReachable(() -> transactions.run(
                sql -> FactoryDatabase.tenureTables(sql, options).hasTables(sql)))) {
            transactions.run(sql -> {
                TenureTables tenureTables = FactoryDatabase.tenureTables(sql, options);
                Schema schema = tenureTables.dialect().readSchema(sql);
                Map<TableName, Map<String, MappedColumns.Mapped>> mapped =
                        MappedColumns.of(metadata, new SqlNames(tenureTables, schema));
                Map<PolicedTable, Map<String, MappedColumns.Mapped>> policed = new LinkedHashMap<>();
                Installations.definition(sql, tenureTables).stream()
                        .flatMap(definition -> definition.tables().stream())
                        .filter(table -> mapped.containsKey(table.name()))
                        .forEach(table -> policed.put(table, mapped.get(table.name())));
                FactoryAttachment attachment = FactoryAttachment.of(options);
                if (!policed.isEmpty()) {
                    check.run(sql, tenureTables, policed, schema);
                } else if (attachment != null && attachment.starting() && dropsOnClose(options)) {
                    dropIfLeftOver(sql, tenureTables, schema);
                }
                return true;
            });
        }
    }

    /** A test run that was killed can leave Tenure's tables behind after its own were dropped. */
    private static void dropIfLeftOver(Sql sql, TenureTables tenureTables, Schema schema) {
        if (Installations.definition(sql, tenureTables)
                .filter(d -> d.tables().stream().map(PolicedTable::name).noneMatch(schema.tables()::containsKey))
                .isPresent()) {
            dropIfDisposable(sql, tenureTables);
        }
    }

    private static TenureException refusal(String action, Collection<PolicedTable> tables) {
        return new SchemaLockException(
                "The schema lock stops Hibernate from running " + action + " on the policed tables "
                        + tables.stream().map(PolicedTable::name).toList()
                        + ". Use validate or none as the schema action, and delete rows through Hibernate. For tests, use create-drop from the start, or a new database."
                        + (action.equals("drop")
                                ? " For a developer's database, set " + TenureSettings.ALLOW_RECREATE + "=true."
                                : ""));
    }
}
