package dev.tenure.internal.hibernate.capture;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.schema.lock.StatementText;
import jakarta.annotation.Nullable;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;

/** Finds the rows that one bulk HQL, Criteria or native statement writes, so that they are settled like any other. */
final class BulkWrite {

    /** Runs the statement on a prepared statement made another way, and shows that to a reader afterwards. */
    interface Returning<T> {
        T run(Function<String, PreparedStatement> creator, Consumer<PreparedStatement> reader);
    }

    private static final Set<ValueKind> PLAIN_KEYS = Set.of(ValueKind.INTEGER, ValueKind.TEXT, ValueKind.UUID);

    private final WriteCapture capture;
    private final SharedSessionContractImplementor session;
    private final StatementText text;

    BulkWrite(WriteCapture capture, SharedSessionContractImplementor session, String sql) {
        this.capture = capture;
        this.session = session;
        this.text = new StatementText(capture.names().dialect(), sql);
    }

    /** A simple statement is asked for the keys that it wrote. For any other, its tables are compared with their shadows. */
    <T> T run(Supplier<T> plain, @Nullable Returning<T> returning) {
        if (text.mayCommit()) {
            capture.installation().ifPresent(this::checkSchemaLock);
            // On H2 any DDL commits too, and rows must not commit ahead of their shadows.
            if (session instanceof SessionImplementor stateful && session.isTransactionInProgress()) {
                stateful.flush();
            }
            if (capture.names().dialect().upkeep().hasTransactionalDdl()) {
                capture.settle(session);
            } else {
                capture.settleForCommit(session);
            }
        }
        Schema schema = capture.names().schema();
        // Where the words do not tell which table is written, any that they mention may be. Hibernate's own temporary
        // tables are known.
        boolean unclear = text.isOpaque()
                || text.written().stream()
                        .anyMatch(name -> schema.find(name).isEmpty()
                                && !name.get(name.size() - 1).matches("(?i)hte?_.*"));
        Stream<TableName> mentioned = !unclear
                ? Stream.empty()
                : Stream.concat(
                                capture.installation().stream()
                                        .flatMap(installation -> installation.catalog().tables().stream())
                                        .map(PolicedTable::name),
                                schema.tables().keySet().stream())
                        .filter(text::mayConcern);
        List<TableName> tables = Stream.concat(
                        text.written().stream().flatMap(name -> schema.find(name).map(schema::whole).stream()),
                        mentioned)
                .distinct()
                .toList();
        if (tables.isEmpty()) {
            return plain.get();
        }
        return capture.write(session, tables, unit -> {
            PolicedTable first = capture.policed(tables.get(0)).orElse(null);
            if (unit.isAheadOfBackfill()
                    && !(text.inserts() && first != null && !unclear && text.canReturn(first.lookup()))) {
                tables.forEach(name -> capture.policed(name)
                        .ifPresent(table -> unit.backfillAhead(table, List.of(), unclear || text.deletes())));
            }
            if (returning != null
                    && first != null
                    && !unclear
                    && text.canReturn(first.lookup())
                    && first.columns(first.lookup()).stream().map(Column::kind).allMatch(PLAIN_KEYS::contains)) {
                return returning.run(
                        sql -> session.getJdbcCoordinator()
                                .getStatementPreparer()
                                .prepareStatement(sql, first.lookup().toArray(new String[0])),
                        statement -> noteReturned(unit, first, statement));
            }
            T result = plain.get();
            tables.forEach(name -> capture.policed(name)
                    .ifPresentOrElse(
                            table -> unit.noteAnyOf(table, text.deletes()),
                            () -> unit.noteIfPolicedLater(name, table -> unit.noteAnyOf(table, false))));
            return result;
        });
    }

    private void noteReturned(UnitOfWork unit, PolicedTable table, PreparedStatement statement) {
        WriteNotes.Write write = table.keyless()
                ? WriteNotes.Write.OTHER
                : text.inserts()
                        ? WriteNotes.Write.INSERT
                        : text.deletes() ? WriteNotes.Write.DELETE : WriteNotes.Write.UPDATE;
        try (ResultSet keys = statement.getGeneratedKeys()) {
            List<RowKey> chunk = new ArrayList<>();
            while (keys.next()) {
                List<String> parts = new ArrayList<>();
                while (parts.size() < table.lookup().size()) {
                    parts.add(keys.getString(parts.size() + 1));
                }
                chunk.add(new RowKey(parts));
                if (chunk.size() == Sql.CHUNK) {
                    unit.notes().addKeys(table.name(), table.lookup(), chunk, write);
                    chunk.clear();
                }
            }
            unit.notes().addKeys(table.name(), table.lookup(), chunk, write);
        } catch (SQLException e) {
            unit.noteAnyOf(table, false);
        }
    }

    private void checkSchemaLock(Installation installation) {
        TenureTables tenureTables = installation.tenureTables();
        Catalog catalog = installation
                .workspace(new Sql(
                        session.getJdbcCoordinator().getLogicalConnection().getPhysicalConnection()))
                .catalog();
        Schema schema = text.reshaped().isEmpty()
                ? capture.names().schema()
                : tenureTables
                        .dialect()
                        .readSchema(new Sql(session.getJdbcCoordinator()
                                .getLogicalConnection()
                                .getPhysicalConnection()));
        Set<TableName> named = new LinkedHashSet<>();
        text.reshaped()
                .forEach(name -> (name.size() > 1
                                ? List.of(name.get(name.size() - 2))
                                : schema.find(name)
                                        .map(found -> List.of(found.schema()))
                                        .orElse(schema.searchPath()))
                        .forEach(in -> named.add(schema.whole(new TableName(in, name.get(name.size() - 1))))));
        if (text.truncatesChildren()) {
            named.addAll(schema.withChildren(named));
        }
        Stream.concat(
                        catalog.tables().stream().map(PolicedTable::name),
                        tenureTables.allTables(catalog.definition()).stream())
                .filter(table -> named.contains(table) || text.dropsAllIn(table.schema()) || text.mayHideDdlOn(table))
                .findFirst()
                .ifPresent(table -> {
                    throw new TenureException(
                            "The schema lock stops this statement, which would alter, drop or truncate " + table
                                    + ". Remove rows with DELETE,"
                                    + " and change the shape of a policed table in a declared migration.");
                });
    }
}
