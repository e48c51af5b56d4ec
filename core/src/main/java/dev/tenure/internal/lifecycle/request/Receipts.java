package dev.tenure.internal.lifecycle.request;

import dev.tenure.ErasureReceipt;
import dev.tenure.Purged;
import dev.tenure.SweepReport;
import dev.tenure.UnknownRowException;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.keys.request.LegalRequest;
import dev.tenure.internal.keys.store.KeySafety;
import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.internal.lifecycle.sweep.SweepForecast;
import dev.tenure.internal.lifecycle.sweep.SweepTotals;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.PurgeDates;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Works out the receipt of an earlier erasure from the rows and keys as they are now: what has gone, what stays and
 * why.
 */
public record Receipts(Workspace space) {
    /** Among a receipt's copies: values that may go are still in the database. */
    public static final String DATABASE = "database";
    /** Among a receipt's copies: the keys of purged values are still in the key store. */
    static final String BACKUPS = "backups";

    public LegalRequest find(String id) {
        String wanted = Objects.requireNonNullElse(id, "").strip();
        return space.legalRequests().all().stream()
                .filter(request -> request.kind() == LegalRequest.Kind.ERASURE
                        && request.id().equalsIgnoreCase(wanted))
                .findFirst()
                .orElseThrow(
                        () -> new UnknownRowException(
                                "There is no erasure with that id. Give the id of a receipt, as the ledger's entries of kind erasure have it."));
    }

    /** The erased row's table; empty if that is not known. */
    public Optional<PolicedTable> root(LegalRequest request) {
        return ErasureScope.read(space.catalog(), space.keys(), request)
                .flatMap(scope -> space.catalog().tables().stream()
                        .filter(table -> table.id() == scope.table())
                        .findFirst());
    }

    /** Without the copies that the database itself makes. */
    public ErasureStanding today(LegalRequest request) {
        List<Long> rowIds = space.legalRequests().rowsOf(request);
        Map<Long, TrackedRow> rows = space.graph().rows(rowIds);
        SweepReport left = new SweepForecast(space, space.graph(), space.now()).only(rowIds);
        Optional<ErasureScope> scope = ErasureScope.read(space.catalog(), space.keys(), request);
        List<String> notes = new ArrayList<>(scope.map(ErasureScope::notes)
                .orElse(List.of("What this erasure took and how many keys it destroyed was not recorded. Of its "
                        + rowIds.size() + " rows, " + (rowIds.size() - rows.size()) + " have left the database.")));
        List<String> copies = new ArrayList<>();
        boolean mustBeRepeated = new UnmatchedLegalRequests(space).contains(request);
        boolean valuesWait = !left.purged().isEmpty() || left.snapshotsRemoved() > 0 || !left.isComplete();
        boolean keysWait = keysWait(request);
        if (mustBeRepeated) {
            copies.add(DATABASE);
            notes.add("The database was rewound to before this erasure, which must be repeated.");
        } else if (valuesWait) {
            copies.add(DATABASE);
            notes.add("Some of its values are still in the database, and go at the next sweep.");
            notes.addAll(left.failures());
        }
        List<Long> keys = scope.map(ErasureScope::keys).orElse(List.of());
        Set<Long> destroyed = space.keys().find(keys).entrySet().stream()
                .filter(key -> key.getValue() instanceof KeyLookup.Destroyed)
                .map(Map.Entry::getKey)
                .collect(Collectors.toSet());
        boolean atOnce = scope.filter(ErasureScope::atOnce).isPresent();
        if (keysWait || (atOnce && destroyed.size() < keys.size())) {
            copies.add(BACKUPS);
            notes.add("Keys of its values have yet to be destroyed, so backups still hold those. "
                    + space.pairingState()
                            .whyNotCurrent()
                            .orElse("The next sweep does that, unless a hold pins them."));
        }
        Set<Long> surviving =
                keys.stream().filter(key -> !destroyed.contains(key)).collect(Collectors.toSet());
        Set<String> lapsed = new TreeSet<>();
        List<Purged> gone =
                scope.map(known -> gone(known, rows, surviving, lapsed)).orElseGet(() -> goneFrom(rows.values()));
        if (!lapsed.isEmpty()) {
            Stream.of(DATABASE, BACKUPS).filter(copy -> !copies.contains(copy)).forEach(copies::add);
            notes.add(
                    "The purge policy of " + String.join(", ", lapsed)
                            + " was removed, and they are not known to have gone before that, so the database and backups may still hold them. Cover them again, and repeat the erasure.");
        }
        scope.filter(known -> !known.atOnce()).stream()
                .flatMap(this::backupsInTheClear)
                .distinct()
                .filter(note -> !notes.contains(note))
                .toList()
                .forEach(notes::add);
        KeySafety safety = space.keys().safety();
        boolean forgotten = safety.keysNotFinal() == 0
                || (atOnce
                        && space.keys().revived().keys() == 0
                        && !space.keys().backups().canBringBack(destroyed));
        if (!destroyed.isEmpty() && !forgotten) {
            safety.untilFinal().forEach(step -> notes.add("The destroyed keys are not final yet. " + step));
        }
        ErasureReceipt receipt = new ErasureReceipt(
                request.id(),
                request.at(),
                request.reason(),
                gone,
                left.kept(),
                destroyed.size(),
                notes,
                !destroyed.isEmpty() && forgotten && copies.isEmpty(),
                copies);
        return new ErasureStanding(receipt, left, mustBeRepeated, valuesWait || keysWait);
    }

    /** Values that had to stay may have been without a purge policy for a while since, and so in the clear in the backups of that time. */
    private Stream<String> backupsInTheClear(ErasureScope scope) {
        PlaintextBackups backups = new PlaintextBackups(space);
        return scope.groups().stream()
                .filter(group -> group.catalog() < space.catalog().version())
                .flatMap(group -> {
                    PolicedTable then = space.history().apply(group.catalog()).table(group.table());
                    return space.catalog().tables().stream().anyMatch(table -> table.id() == then.id())
                            ? group.rows().stream()
                                    .flatMap(id -> backups.note(TrackedRow.fresh(id, then, RowKey.NONE)).stream())
                            : Stream.empty();
                });
    }

    /** Backups can read a purged value for as long as its key waits to be destroyed. */
    private boolean keysWait(LegalRequest request) {
        return space.sql()
                        .number(
                                "select count(*) from " + space.nameOf(TenureTable.DOOMED_KEY)
                                        + " k join "
                                        + space.nameOf(TenureTable.ORDER_ROW)
                                        + " r on r.row_id = k.row_id where k.key_id > 0 and r.order_id = ?",
                                request.id())
                > 0;
    }

    /** Adds to the last argument the values that neither went nor wait to go. It goes by columns, since a change of policy may part those of a segment. */
    private List<Purged> gone(ErasureScope scope, Map<Long, TrackedRow> rows, Set<Long> surviving, Set<String> lapsed) {
        SweepTotals gone = new SweepTotals();
        for (ErasureScope.Group group : scope.groups()) {
            PolicedTable then = space.history().apply(group.catalog()).table(group.table());
            List<Segment> erased = then.segments().stream()
                    .filter(segment -> group.segments().contains(segment.id()))
                    .toList();
            for (long id : group.rows()) {
                ErasedValues values =
                        new ErasedValues(space, then, rows.get(id), erased.contains(then.rowSegment()), surviving);
                List<String> went = new ArrayList<>();
                for (Segment segment : erased) {
                    for (String column : segment.columns()) {
                        if (values.waits(segment, column)) {
                            continue;
                        }
                        if (!scope.atOnce() && values.hasLapsed(segment, column)) {
                            lapsed.add(then.facts().label() + "." + then.attribute(column));
                        } else {
                            went.add(column);
                        }
                    }
                }
                TrackedRow named = TrackedRow.fresh(id, then, RowKey.NONE);
                gone.purged(
                        then,
                        went,
                        went.containsAll(then.rowSegment().columns()),
                        group.live() ? named : named.deleted(),
                        PurgeDates.ERASURE);
            }
        }
        return gone.report(space.now()).purged();
    }

    private List<Purged> goneFrom(Collection<TrackedRow> rows) {
        SweepTotals gone = new SweepTotals();
        rows.forEach(row -> gone.purgedEarlier(space.table(row), row));
        return gone.report(space.now()).purged();
    }
}
