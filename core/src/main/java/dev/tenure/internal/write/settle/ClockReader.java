package dev.tenure.internal.write.settle;

import dev.tenure.internal.common.Digests;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.ValueCodec;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.model.Anchor;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.Condition;
import dev.tenure.internal.policy.model.DateInput;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.PolicyDraft;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.live.LiveRows;
import dev.tenure.internal.storage.shadow.TenureTransaction;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.stream.Stream;

/**
 * Reads what a policy counts from, its anchor date and its condition, out of the live tables. Where the first anchor is null and a
 * fallback counts in its place, the result records that no anchor was seen.
 */
public record ClockReader(Sql sql, Dialect dialect, Catalog catalog, Schedule schedule) {
    public ClockReader(TenureTransaction space) {
        this(space.sql(), space.tenureTables().dialect(), space.catalog(), space.schedule());
    }

    /** The reading for each of these roots that the rule applies to, by its key. */
    public Map<RowKey, RowClock> read(Rule rule, Collection<RowKey> roots) {
        PolicedTable table = catalog.table(rule.draft().table());
        return read(
                rule,
                (selected, visitor) -> new LiveRows(sql, dialect)
                        .each(
                                table,
                                selected,
                                table.key(),
                                roots,
                                RowLockMode.NONE,
                                visitor,
                                work -> testing(rule, List.of(), work)));
    }

    /** The same for a version of a root that is no longer the live one. Related rows are read as they are now. */
    Map<RowKey, RowClock> readVersion(Rule rule, RowValues values) {
        PolicedTable table = catalog.table(rule.draft().table());
        return read(
                rule,
                (selected, visitor) -> testing(
                        rule,
                        table.columns(),
                        () -> new LiveRows(sql, dialect).asIfLive(table, selected, values, visitor)));
    }

    /** An anchor's text depends on no setting, so only the conditions' inputs count. */
    private void testing(Rule rule, List<Column> more, Runnable work) {
        PolicedTable table = catalog.table(rule.draft().table());
        List<Column> columns = new ArrayList<>(more);
        Stream.of(rule.draft().scope(), rule.draft().when())
                .filter(Objects::nonNull)
                .forEach(condition -> condition.inputs().forEach(input -> columns.add(column(table, input))));
        dialect.values().testing(sql, columns, table.columns(table.key()), schedule.zone(), work);
    }

    private Map<RowKey, RowClock> read(Rule rule, BiConsumer<List<String>, Sql.RowVisitor> query) {
        PolicyDraft draft = rule.draft();
        PolicedTable table = catalog.table(draft.table());
        ValueCodec forms = dialect.values();
        List<Anchor> anchors =
                draft.anchor() == null ? List.of() : draft.anchor().all();
        Condition when = draft.when();
        List<DateInput> inputs = Stream.concat(
                        anchors.stream().map(Anchor::input),
                        when == null ? Stream.empty() : when.inputs().stream().distinct())
                .toList();
        List<Column> columns =
                inputs.stream().map(input -> column(table, input)).toList();
        List<String> selected = new ArrayList<>(List.of(test(table, draft.scope()), test(table, when)));
        inputs.forEach(input -> selected.add(forms.select(column(table, input), expression(table, input))));
        Map<RowKey, RowClock> readings = new HashMap<>();
        LiveRows live = new LiveRows(sql, dialect);
        query.accept(selected, row -> {
            if (row.getInt(1) == 1) {
                List<String> texts = live.key(columns, row, 3).parts();
                Instant at = null;
                for (int i = 0; i < anchors.size() && at == null; i++) {
                    at = texts.get(i) == null
                            ? null
                            : schedule.anchor(anchors.get(i), columns.get(i).kind(), texts.get(i));
                }
                boolean matches = row.getInt(2) == 1;
                String seen = when == null
                        ? ""
                        : Digests.of(Stream.concat(
                                                Stream.of(draft.policy().when(), String.valueOf(matches)),
                                                texts.stream().skip(anchors.size()))
                                        .toList())
                                .substring(0, 16);
                readings.put(
                        live.key(table.columns(table.key()), row, selected.size() + 1),
                        new RowClock(at, matches, false, anchors.isEmpty() || texts.get(0) == null ? null : at, seen));
            }
        });
        live.checkVisible(draft.inputs().stream()
                .flatMap(input -> input.path().stream())
                .map(LinkStep::to)
                .distinct()
                .toList());
        return readings;
    }

    /** The same reading from a row's own values, or null if the rule needs more. */
    @Nullable
    RowClock readOwn(Rule rule, PolicedTable table, RowValues values) {
        PolicyDraft draft = rule.draft();
        Anchor anchor = draft.anchor();
        if (draft.scope() != null || draft.when() != null) {
            return null;
        }
        Instant at = null;
        boolean first = true;
        for (; anchor != null && at == null; anchor = anchor.orElse()) {
            if (!anchor.input().path().isEmpty()
                    || !values.byColumn().containsKey(anchor.input().column())) {
                return null;
            }
            at = anchor(anchor, table, values);
            first &= at != null;
        }
        return new RowClock(at, true, false, first ? at : null, "");
    }

    /** An anchor, from the row that holds it. */
    @Nullable
    Instant anchor(Anchor anchor, PolicedTable table, RowValues values) {
        String text = values.get(anchor.input().column());
        return text == null
                ? null
                : schedule.anchor(anchor, table.column(anchor.input().column()).kind(), text);
    }

    /** A condition as SQL over the alias {@code r}. */
    public String sql(PolicedTable root, Condition condition) {
        StringBuilder text = new StringBuilder("(").append(condition.text().get(0));
        for (int i = 0; i < condition.inputs().size(); i++) {
            text.append(expression(root, condition.inputs().get(i)))
                    .append(condition.text().get(i + 1));
        }
        return text.append(")").toString();
    }

    private String test(PolicedTable root, @Nullable Condition condition) {
        return condition == null ? "1" : "case when " + sql(root, condition) + " then 1 else 0 end";
    }

    private Column column(PolicedTable root, DateInput input) {
        return catalog.table(input.table(root.name())).column(input.column());
    }

    /** A column of another row is a subquery, so that a missing row gives NULL and does not hide the root. */
    private String expression(PolicedTable root, DateInput input) {
        List<String> tables = new ArrayList<>();
        List<String> joins = new ArrayList<>();
        String alias = "r";
        for (LinkStep step : input.path()) {
            String next = "s" + tables.size();
            tables.add(dialect.quote(step.to()) + " " + next);
            List<String> key = catalog.find(step.link().parent())
                    .map(PolicedTable::key)
                    .orElseGet(() ->
                            dialect.readSchema(sql).table(step.link().parent()).key());
            for (int i = 0; i < key.size(); i++) {
                joins.add((step.down() ? next : alias) + "."
                        + dialect.quote(step.link().columns().get(i)) + " = " + (step.down() ? alias : next) + "."
                        + dialect.quote(key.get(i)));
            }
            alias = next;
        }
        String value = alias + "." + dialect.quote(input.column());
        boolean latest = input.path().stream().anyMatch(LinkStep::down)
                && catalog.find(input.table(root.name()))
                        .map(table -> table.column(input.column()).kind().isDate())
                        .orElse(false);
        return tables.isEmpty()
                ? value
                : "(select " + (latest ? "max(" + value + ")" : value) + " from " + String.join(", ", tables)
                        + " where " + String.join(" and ", joins) + ")";
    }
}
