package dev.tenure.internal.lifecycle.archive;

import dev.tenure.StatementResult;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.language.Identifier;
import dev.tenure.internal.policy.language.Instruction;
import dev.tenure.internal.policy.language.Query;
import dev.tenure.internal.policy.language.Term;
import dev.tenure.internal.policy.language.binding.QueryScope;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.archive.ArchiveStore;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Runs a SELECT ARCHIVE statement over the decrypted snapshots. Tables are joined within each snapshot, never across
 * two.
 */
public final class ArchiveQuery {
    /** An answer is held in memory, and is sorted as one array, of which H2 takes 65,536 elements. */
    static final int MAX_ROWS = 30_000;

    private final Workspace space;
    private final Instruction.SelectArchive statement;
    private final ArchivedTables tables;
    private final QueryScope scope;
    private final Map<QueryScope.Field, ArchiveColumn> cells = new HashMap<>();
    private final List<String> headings = new ArrayList<>();
    private final List<ArchiveColumn> selected = new ArrayList<>();

    public ArchiveQuery(Workspace space, Instruction.SelectArchive statement) {
        this.space = space;
        this.statement = statement;
        this.tables = ArchivedTables.of(space);
        this.scope = new QueryScope(
                statement.query(), tables.schema(), space.dialect(), "has no archive, since no policy reaches it");
        statement.query().items().forEach(this::select);
    }

    /** The policed tables whose changes can add to the answer. */
    public List<PolicedTable> feeding() {
        Set<TableName> named =
                scope.ranges().stream().map(range -> range.table().name()).collect(Collectors.toSet());
        Set<TableName> all = space.catalog().rules().stream()
                .filter(rule -> !rule.purges()
                        && rule.covers().stream().map(CoveredColumns::table).anyMatch(named::contains))
                .flatMap(rule -> rule.covers().stream())
                .map(CoveredColumns::table)
                .collect(Collectors.toSet());
        return space.catalog().tables().stream()
                .filter(table -> named.contains(table.name()) || all.contains(table.name()))
                .toList();
    }

    /** Logs the snapshots that it shows. */
    public StatementResult run() {
        Query query = statement.query();
        long wanted = query.limit() == null ? Long.MAX_VALUE : query.limit() + query.offset();
        ArchiveRowFilter filter = new ArchiveRowFilter(space, this::cell, scope.conditions(), List.of());
        ArchiveRowFilter sorter = new ArchiveRowFilter(
                space,
                this::sortedCell,
                List.of(),
                query.order().stream().map(this::byHeading).toList());
        List<JoinedRow> kept = new ArrayList<>(sorter.apply(filter.apply(List.of())));
        ArchiveStore store = new ArchiveStore(space);
        PolicedTable first = tables.table(scope.ranges().get(0));
        for (List<Long> page = store.page(first, 0);
                !page.isEmpty() && !(query.order().isEmpty() && kept.size() >= wanted);
                page = store.page(first, page.get(page.size() - 1))) {
            for (List<JoinedRow> chunk : Sql.chunks(store.kept(page).stream()
                    .flatMap(s -> JoinedRow.of(s, scope, tables).stream())
                    .toList())) {
                kept.addAll(filter.apply(chunk));
                if (kept.size() > wanted) {
                    kept = new ArrayList<>(sorter.apply(kept).subList(0, (int) wanted));
                }
                if (kept.size() > MAX_ROWS) {
                    throw statement
                            .at()
                            .refuse("the answer has more than " + MAX_ROWS
                                    + " rows. Add a LIMIT, and page with WHERE archive_sequence > n.");
                }
            }
        }
        List<JoinedRow> rows = sorter.apply(kept).stream().skip(query.offset()).toList();
        space.log(
                "archive-read",
                Map.of(
                        "snapshots",
                        rows.stream()
                                .map(row -> row.header().sequence())
                                .distinct()
                                .toList()));
        return new StatementResult(
                List.of(),
                List.copyOf(headings),
                rows.stream()
                        .map(row -> selected.stream()
                                .map(cell -> cell.value().apply(row).orElse(null))
                                .toList())
                        .toList());
    }

    private void select(Query.Item item) {
        if (item instanceof Query.Star star) {
            Stream.concat(
                            scope.fields(star).stream()
                                    .filter(field -> !star.table().isEmpty()
                                            || scope.unmerged(field).equals(field))
                                    .map(this::cell),
                            star.table().isEmpty() ? ArchiveColumn.OF_SNAPSHOT.stream() : Stream.empty())
                    .forEach(cell -> select(cell, cell.name()));
        } else if (item instanceof Query.Value value) {
            if (!(value.term() instanceof Term.Name name)) {
                throw value.term().at().refuse("the archive gives values as they were. Select plain columns.");
            }
            select(
                    cell(name),
                    value.alias() == null ? cell(name).name() : value.alias().text());
        }
    }

    private void select(ArchiveColumn cell, String heading) {
        selected.add(cell);
        headings.add(heading);
    }

    /** ORDER BY 2 stands for the second heading. */
    private Query.Ordering byHeading(Query.Ordering by) {
        if (!(by.term() instanceof Term.Numeral number)) {
            return by;
        }
        String digits = number.value().toString();
        if (!digits.matches("[1-9]\\d{0,5}") || Integer.parseInt(digits) > selected.size()) {
            throw number.at().refuse("there is no such column in the SELECT. Count from 1, or name the column.");
        }
        return new Query.Ordering(
                new Term.Name(number.at(), List.of(new Identifier("\0" + digits, true, number.at()))), by.direction());
    }

    private ArchiveColumn sortedCell(Term.Name name) {
        String text = name.last().text();
        if (text.startsWith("\0")) {
            return selected.get(Integer.parseInt(text.substring(1)) - 1);
        }
        List<ArchiveColumn> headed = IntStream.range(0, headings.size())
                .filter(i -> name.parts().size() == 1 && headings.get(i).equalsIgnoreCase(text))
                .mapToObj(selected::get)
                .distinct()
                .toList();
        return headed.size() == 1 ? headed.get(0) : cell(name);
    }

    private ArchiveColumn cell(Term.Name name) {
        return ArchiveColumn.OF_SNAPSHOT.stream()
                .filter(cell -> cell.name().equalsIgnoreCase(name.last().text())
                        && !scope.knows(new Term.Name(name.at(), List.of(name.last()))))
                .findFirst()
                .orElseGet(() -> cell(scope.field(name)));
    }

    private ArchiveColumn cell(QueryScope.Field field) {
        return cells.computeIfAbsent(
                field, f -> ArchiveColumn.of(f, space.dialect().values()));
    }
}
