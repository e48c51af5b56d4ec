package dev.tenure.internal.hibernate;

import dev.tenure.internal.archive.Archived;
import dev.tenure.internal.model.Column;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.settle.ChangedRows;
import dev.tenure.internal.settle.Finding;
import dev.tenure.internal.settle.Mode;
import dev.tenure.internal.settle.Settler;
import dev.tenure.internal.settle.StaleCatalogException;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.shadow.Workspaces;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.verify.Reconciler;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.resource.transaction.spi.TransactionObserver;

/**
 * The writes of one transaction to policed tables. It settles them as an observer of the transaction, which Hibernate calls
 * after the last flush and after every synchronization of the application, and whose exception rolls back.
 */
final class UnitOfWork implements TransactionObserver {

    /** What a statement does to the rows that it names. */
    enum Write {
        INSERT,
        UPDATE,
        DELETE,
        /** It names rows that it may or may not change. */
        OTHER
    }

    private record Note(TableName table, List<String> columns, List<BoundValue> values, RowKey key, Write write) {}

    /** How many writes to tables that are not policed are remembered one by one. */
    private static final int REMEMBERED = 1000;

    private final Attachment attachment;
    private final SharedSessionContractImplementor session;
    private final Runnable onEnd;
    private final Archived archived = new Archived();
    private final List<Note> notes = new ArrayList<>();
    private final Set<TableName> wholeTables = new LinkedHashSet<>();

    private final Map<TableName, List<Consumer<PolicedTable>>> unpoliced = new LinkedHashMap<>();
    private boolean completing;

    UnitOfWork(Attachment attachment, SharedSessionContractImplementor session, Runnable onEnd) {
        this.attachment = attachment;
        this.session = session;
        this.onEnd = onEnd;
    }

    void note(TableName table, List<String> columns, List<BoundValue> values, Write write) {
        notes.add(new Note(table, columns, values, RowKey.NONE, write));
    }

    void note(TableName table, List<String> columns, RowKey key, Write write) {
        notes.add(new Note(table, columns, List.of(), key, write));
    }

    /** Any row of the table may have changed. Deleted rows are looked for at once, since their keys may be used again. */
    void noteAnyOf(PolicedTable table, boolean deletes) {
        wholeTables.add(table.name());
        if (deletes && !table.keyless()) {
            differences(workspace().orElseThrow(), List.of(table)).stream()
                    .filter(finding -> !finding.live())
                    .forEach(finding ->
                            note(finding.table().name(), finding.table().lookup(), finding.lookup(), Write.DELETE));
        }
    }

    /** Keeps what would note a write, in case a policy reaches its table before the commit. */
    void noteIfPolicedLater(TableName table, Consumer<PolicedTable> noting) {
        List<Consumer<PolicedTable>> writes = unpoliced.computeIfAbsent(table, t -> new ArrayList<>());
        if (writes.size() <= REMEMBERED) {
            writes.add(writes.size() < REMEMBERED ? noting : policed -> noteAnyOf(policed, false));
        }
    }

    /** Under JTA another synchronization can still write after this one has had its turn. */
    void settleIfLate() {
        if (completing) {
            settle();
        }
    }

    /** Settles what has been noted so far. */
    void settle() {
        if (notes.isEmpty() && wholeTables.isEmpty() && unpoliced.isEmpty()) {
            return;
        }
        try {
            workspace().ifPresent(this::settle);
        } catch (StaleCatalogException e) {
            workspace().ifPresent(this::settle);
        }
        unpoliced.clear();
        notes.clear();
        wholeTables.clear();
        session.getJdbcCoordinator().afterStatementExecution();
    }

    private void settle(Workspace space) {
        List<Note> later = List.copyOf(notes);
        notes.clear();
        unpoliced.forEach((name, writes) ->
                space.catalog().find(name).ifPresent(table -> writes.forEach(noting -> noting.accept(table))));
        unpoliced.keySet().removeIf(name -> space.catalog().find(name).isPresent());
        notes.addAll(later);
        if (notes.isEmpty() && wholeTables.isEmpty()) {
            return;
        }
        ChangedRows changed = new ChangedRows();
        List<Note> known = notes.stream()
                .filter(note -> space.catalog().find(note.table).isPresent())
                .toList();
        Map<Column, List<BoundValue>> values = new HashMap<>();
        known.forEach(note -> IntStream.range(0, note.values.size())
                .forEach(i -> values.computeIfAbsent(column(space, note, i), c -> new ArrayList<>())
                        .add(note.values.get(i))));
        Map<Column, Iterator<String>> texts = new HashMap<>();
        values.forEach((column, bound) -> texts.put(
                column, BoundValue.spell(space.liveRows(), column, bound).iterator()));
        for (Note note : known) {
            RowKey key = note.values.isEmpty()
                    ? note.key
                    : new RowKey(IntStream.range(0, note.values.size())
                            .mapToObj(i -> Objects.requireNonNull(texts.get(column(space, note, i)))
                                    .next())
                            .toList());
            changed.rows(note.table, note.columns, key);
            switch (note.write) {
                case INSERT -> changed.inserted(note.table, key);
                case UPDATE -> changed.updated(note.table, key);
                case DELETE -> changed.deleted(note.table, key);
                case OTHER -> {}
            }
        }
        differences(
                        space,
                        wholeTables.stream()
                                .flatMap(name -> space.catalog().find(name).stream())
                                .toList())
                .forEach(finding -> finding.noteIn(changed));
        new Settler(space, archived).settle(changed, Mode.WRITE);
    }

    private static Column column(Workspace space, Note note, int index) {
        return space.catalog().table(note.table).column(note.columns.get(index));
    }

    private static List<Finding> differences(Workspace space, List<PolicedTable> tables) {
        return new Reconciler(Workspaces.within(space)).compare(tables, Mode.GLANCE);
    }

    private Optional<Workspace> workspace() {
        session.getJdbcCoordinator().executeBatch();
        Sql sql = new Sql(session.getJdbcCoordinator().getLogicalConnection().getPhysicalConnection());
        return attachment
                .join(sql, unpoliced::containsKey)
                .map(running -> running.installation().workspace(sql));
    }

    @Override
    public void afterBegin() {}

    @Override
    public void beforeCompletion() {
        completing = true;
        settle();
    }

    @Override
    public void afterCompletion(boolean successful, boolean delayed) {
        session.getTransactionCoordinator().removeObserver(this);
        onEnd.run();
    }
}
