package dev.tenure.internal.hibernate.capture;

import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.DriverCommit;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.mapping.BoundValue;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.archive.ArchivedInTransaction;
import dev.tenure.internal.storage.live.LiveRows;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.settle.BackfillBeforeWrite;
import dev.tenure.internal.write.settle.ChangedRows;
import dev.tenure.internal.write.settle.RowDifference;
import dev.tenure.internal.write.settle.RowsBeforeWrite;
import dev.tenure.internal.write.settle.SettleMode;
import dev.tenure.internal.write.settle.Settler;
import dev.tenure.internal.write.verify.TableComparison;
import jakarta.annotation.Nullable;
import java.sql.Connection;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hibernate.TransactionException;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.resource.transaction.spi.TransactionObserver;

/**
 * The writes of one transaction. It settles those to policed tables as an observer of the transaction, which Hibernate calls
 * after the last flush and after every synchronization of the application, and whose exception rolls back.
 */
final class UnitOfWork implements TransactionObserver {
    /** How many writes to tables that are not policed are remembered one by one. */
    private static final int REMEMBERED = 1000;

    /** A settling before the end of the transaction, and what takes up its writes again if it is undone. */
    private record Settled(int mark, List<Runnable> reopen) {}

    private final CapturedFactory captured;
    private final SharedSessionContractImplementor session;
    private final Runnable onEnd;
    private final SessionConnection connection;
    private ArchivedInTransaction archived = new ArchivedInTransaction();
    private final SavepointMarks marks = new SavepointMarks(this::connection, this::tenureTables);
    private final WriteNotes notes = new WriteNotes(marks::set);
    private final Deque<Settled> settled = new ArrayDeque<>();
    private final Set<TableName> wholeTables = new LinkedHashSet<>();
    private final Map<TableName, List<Consumer<PolicedTable>>> unpoliced = new LinkedHashMap<>();
    private final Deque<EntityWrites> unfinished = new ArrayDeque<>(0);
    private @Nullable IdentityHashMap<Object, CollectionWrites.Begun> collections;
    private @Nullable BackfillBeforeWrite ahead;
    private final boolean knewOfBackfill;
    private boolean completing;

    UnitOfWork(CapturedFactory captured, SharedSessionContractImplementor session, Runnable onEnd) {
        this.captured = captured;
        this.session = session;
        this.onEnd = onEnd;
        this.knewOfBackfill = captured.isAheadOfBackfill();
        this.connection = new SessionConnection(session, this::settle);
    }

    @Nullable
    Catalog catalog() {
        return captured.catalog();
    }

    /** A stateless session's writes of several statements that have begun and not ended. */
    Deque<EntityWrites> unfinished() {
        return unfinished;
    }

    /** The collections whose write has begun. */
    IdentityHashMap<Object, CollectionWrites.Begun> collections() {
        if (collections == null) {
            collections = new IdentityHashMap<>();
        }
        return collections;
    }

    /** Whether one more write to a table that is not policed makes a difference. */
    boolean remembers(TableName table) {
        return unpoliced.getOrDefault(table, List.of()).size() <= REMEMBERED;
    }

    /** Whether the backfill may have yet to reach rows that a write is about to change. */
    boolean isAheadOfBackfill() {
        return captured.isAheadOfBackfill();
    }

    /** Before a write of one row, or of any if there is no key. */
    void backfillAhead(PolicedTable known, List<BoundValue> key, boolean withChildren) {
        Workspace space = captured.installation().orElseThrow().workspace(connection());
        if (ahead == null) {
            ahead = new BackfillBeforeWrite();
        }
        PolicedTable table = space.catalog().find(known.name()).orElse(null);
        if (table != null && key.isEmpty()) {
            ahead.beforeAny(space, table, withChildren);
        } else if (table != null) {
            ahead.before(space, table, List.of(spelt(table, key)), withChildren);
        }
    }

    /** After an insert while the backfill is unfinished. */
    void insertedAhead(PolicedTable table, List<BoundValue> key) {
        if (ahead == null) {
            ahead = new BackfillBeforeWrite();
        }
        ahead.inserted(table.name(), spelt(table, key));
    }

    private RowKey spelt(PolicedTable table, List<BoundValue> key) {
        LiveRows live = new LiveRows(connection(), tenureTables().dialect());
        return new RowKey(IntStream.range(0, key.size())
                .mapToObj(
                        i -> BoundValue.spell(live, table.column(table.lookup().get(i)), List.of(key.get(i)))
                                .get(0))
                .toList());
    }

    WriteNotes notes() {
        return notes;
    }

    /** Any row of the table may have changed. Deleted rows are looked for at once, since their keys may be used again. */
    void noteAnyOf(PolicedTable table, boolean deletes) {
        wholeTables.add(table.name());
        if (deletes && !table.keyless()) {
            differences(captured.installation().orElseThrow().workspace(sql()), List.of(table)).stream()
                    .filter(finding -> !finding.live())
                    .collect(Collectors.groupingBy(
                            RowDifference::table,
                            LinkedHashMap::new,
                            Collectors.mapping(RowDifference::lookup, Collectors.toList())))
                    .forEach((its, keys) -> notes.addKeys(its.name(), its.lookup(), keys, WriteNotes.Write.DELETE));
        }
    }

    /** Keeps what would note a write, in case a policy reaches its table before the commit. */
    void noteIfPolicedLater(TableName table, Consumer<PolicedTable> noting) {
        List<Consumer<PolicedTable>> writes = unpoliced.computeIfAbsent(table, t -> new ArrayList<>());
        if (writes.size() <= REMEMBERED) {
            writes.add(writes.size() < REMEMBERED ? noting : policed -> noteAnyOf(policed, false));
        }
    }

    /**
     * Ends a write. Under JTA another synchronization can still write after this one has had its turn, and a session that works
     * in someone else's transaction has no commit to wait for. Both are settled at once.
     */
    void written() {
        if (completing) {
            settle();
        } else if (!WriteCapture.inTransaction(session)) {
            if (connection().with("read auto-commit", Connection::getAutoCommit)) {
                forget();
            } else {
                settle();
            }
            archived = new ArchivedInTransaction();
        }
    }

    /** Settles what has been noted, where the transaction may still go back to a savepoint before this. */
    void settleSoFar() {
        followRollbacks();
        noteUnfinished();
        Set<TableName> whole = Set.copyOf(wholeTables);
        boolean policed = !notes.isEmpty() || !whole.isEmpty();
        List<Runnable> reopen = List.of(notes.keep(), archived.keep(), () -> wholeTables.addAll(whole));
        settleNoted(false);
        if (policed) {
            settled.push(new Settled(marks.set(), reopen));
        }
    }

    /** Settles what has been noted, just before a commit. */
    void settle() {
        settle(false);
    }

    private void settle(boolean commitIsNext) {
        try {
            followRollbacks();
            noteUnfinished();
            settleNoted(commitIsNext);
            settled.clear();
            marks.clear();
        } finally {
            connection.release();
        }
    }

    private void noteUnfinished() {
        while (!unfinished.isEmpty()) {
            unfinished.pop().noteAny(this);
        }
    }

    private void followRollbacks() {
        if (marks.isEmpty()) {
            return;
        }
        IntPredicate undone = marks.undone();
        while (!settled.isEmpty() && undone.test(settled.element().mark)) {
            settled.pop().reopen.forEach(Runnable::run);
        }
        notes.forgetUndone(undone);
    }

    private void settleNoted(boolean commitIsNext) {
        if (notes.isEmpty() && wholeTables.isEmpty() && unpoliced.isEmpty()) {
            return;
        }
        Sql sql = sql();
        captured.installation(sql, unpoliced::containsKey)
                .ifPresent(installation -> installation.writes().settle(sql, !notes.isEmpty(), completing, space -> {
                    settleIn(space);
                    if (commitIsNext && marks.isEmpty()) {
                        sql.flushBeforeCommit();
                    }
                }));
        forget();
        connection.release();
    }

    private void forget() {
        unpoliced.clear();
        notes.clear();
        wholeTables.clear();
        unfinished.clear();
    }

    private void settleIn(Workspace space) {
        if (!unpoliced.isEmpty()) {
            notes.prepend(() -> unpoliced.forEach((name, writes) ->
                    space.catalog().find(name).ifPresent(table -> writes.forEach(noting -> noting.accept(table)))));
            unpoliced.keySet().removeIf(name -> space.catalog().find(name).isPresent());
        }
        if (notes.isEmpty() && wholeTables.isEmpty()) {
            return;
        }
        captured.writesUnder(space);

        List<Supplier<ChangedRows>> slices = notes.slices(space);
        RowsBeforeWrite before = ahead == null ? null : ahead.rows();
        if ((ahead == null || !knewOfBackfill) && isAheadOfBackfill()) {
            before = before == null ? new RowsBeforeWrite() : before;
            BackfillBeforeWrite.checkReached(space.catalog(), knewOfBackfill ? Set.of() : wholeTables);
            slices.forEach(slice -> BackfillBeforeWrite.checkReached(space, slice.get()));
        }
        List<RowDifference> found = wholeTables.isEmpty()
                ? List.of()
                : differences(
                        space,
                        wholeTables.stream()
                                .flatMap(name -> space.catalog().find(name).stream())
                                .toList());
        Settler settler = new Settler(space, archived, before, completing);
        if (slices.size() == 1 && found.size() <= WriteNotes.SLICE) {
            ChangedRows changed = with(slices.get(0).get(), found);
            settler.settle(changed, SettleMode.WRITE);
            checkRouting(space, changed.unconfirmed());
        } else {
            checkRouting(space, notes.tables());
            settler.settleInSlices(Stream.concat(
                            slices.stream(),
                            Sql.chunks(found).stream()
                                    .<Supplier<ChangedRows>>map(chunk -> () -> with(new ChangedRows(), chunk)))
                    .toList());
        }
    }

    /** A table whose noted rows have all changed is the one that was written, so most transactions need not ask. */
    private void checkRouting(Workspace space, Collection<TableName> noted) {
        WriteCapture capture = captured.capture();
        if (capture != null && !(noted.isEmpty() && wholeTables.isEmpty())) {
            Set<TableName> doubted = new LinkedHashSet<>(noted);
            doubted.addAll(wholeTables);
            new SchemaRouting(capture.names(), space.sql()).checkWritten(doubted);
        }
    }

    private static ChangedRows with(ChangedRows changed, List<RowDifference> findings) {
        for (int i = 0; i < findings.size(); i++) {
            findings.get(i).noteIn(changed);
        }
        return changed;
    }

    private List<RowDifference> differences(Workspace space, List<PolicedTable> tables) {
        if (ahead != null) {
            ahead.stopKeeping(space);
        }
        return new TableComparison(Workspaces.within(space))
                .compare(tables, SettleMode.GLANCE).stream()
                        .filter(finding -> !finding.lasting())
                        .toList();
    }

    private Sql sql() {
        session.getJdbcCoordinator().executeBatch();
        return connection();
    }

    private TenureTables tenureTables() {
        return captured.installation().orElseThrow().tenureTables();
    }

    private Sql connection() {
        return new Sql(connection.get());
    }

    @Override
    public void afterBegin() {}

    @Override
    public void beforeCompletion() {
        completing = true;
        try {
            settle(LastObserver.is(this, session.getTransactionCoordinator()));
        } catch (DriverCommit.Failure e) {
            throw failedCommit(e);
        } catch (DatabaseException e) {
            throw e.lostToAnother() ? failedCommit(e) : e;
        }
    }

    /** As Hibernate reports it without Tenure, so that an application's retry knows it. */
    private static TransactionException failedCommit(RuntimeException e) {
        return new TransactionException("Unable to commit against JDBC Connection", e.getCause());
    }

    @Override
    public void afterCompletion(boolean successful, boolean delayed) {
        session.getTransactionCoordinator().removeObserver(this);
        connection.done();
        onEnd.run();
    }
}
