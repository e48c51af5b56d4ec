package dev.tenure.internal.policy.language;

import dev.tenure.annotations.IfNull;
import dev.tenure.annotations.KeyScope;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.policy.compiler.PolicyOverlaps;
import dev.tenure.internal.policy.model.Anchor;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.TimeSpan;
import dev.tenure.policy.Policy;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Describes a compiled policy and its consequences in plain sentences. */
public record PolicyWording(Catalog catalog) {
    /** One sentence, and another for a period after a delete. */
    public String of(Rule rule) {
        Policy policy = rule.policy();
        String covered = rule.covers().stream()
                .filter(cover -> !cover.columns().isEmpty())
                .map(this::covered)
                .distinct()
                .collect(Collectors.joining(", with "));
        String when = policy.when().isEmpty() ? "" : ", when " + policy.when();
        String deleted = policy.afterDelete().isEmpty()
                ? ""
                : " A row that is deleted leaves the backups " + period(policy.afterDelete())
                        + " later at the latest, unless it is retained or held.";
        Anchor anchor = rule.draft().anchor();
        if (anchor == null) {
            return (rule.purges()
                            ? "Purges " + covered + (deleted.isEmpty() ? " only" : "") + " on erasure"
                            : "Retains " + covered + " permanently")
                    + when + exactly(policy) + "." + deleted;
        }
        String from = anchor.all().stream()
                .map(Anchor::input)
                .map(input -> (input.path().stream().anyMatch(LinkStep::down) ? "the latest " : "")
                        + input.table(rule.draft().table()) + "." + input.column() + way(input.path(), rule))
                .collect(Collectors.joining(" or, while there is none, "));
        return (rule.purges() ? "Purges " + covered + ", " : "Retains " + covered + ", until ")
                + period(policy.period()) + " after "
                + switch (policy.startAt()) {
                    case ANCHOR -> "";
                    case MONTH_END -> "the end of the month of ";
                    case YEAR_END -> "the end of the year of ";
                }
                + from + when + exactly(policy) + "." + deleted;
    }

    /** What follows from it, a sentence each. */
    public List<String> consequences(Rule rule) {
        Set<String> lines = new LinkedHashSet<>();
        Anchor anchor = rule.draft().anchor();
        if (anchor != null
                && anchor.all().stream()
                        .map(Anchor::input)
                        .allMatch(input -> !input.path().isEmpty()
                                || catalog.table(rule.draft().table())
                                        .column(input.column())
                                        .nullable())) {
            lines.add("While the anchor is NULL, the values are "
                    + (!rule.purges()
                            ? "retained."
                            : rule.policy().ifNull() == IfNull.WAIT ? "not due." : "due at once."));
        }
        for (CoveredColumns cover : rule.purges() ? rule.covers() : List.<CoveredColumns>of()) {
            PolicedTable table = catalog.table(cover.table());
            table.facts().purgedValues().forEach((column, value) -> {
                if (cover.columns().contains(column)) {
                    lines.add(table.name() + "." + column + " becomes " + SqlExpression.literal(value)
                            + (cover.wholeRow() ? " if its row must stay." : "."));
                }
            });
            if (table.facts().attributes().isEmpty()) {
                lines.add(
                        "No application has described " + table.name()
                                + ". If Hibernate maps it, restart the application before a sweep, which checks this policy against the mapping.");
            } else if (!cover.wholeRow()
                    && !cover.columns().isEmpty()
                    && table.facts().version() == null
                    && table.owner().isEmpty()) {
                lines.add(
                        table.facts().label()
                                + " has no @Version, so an instance that was loaded before a purge can write the purged values back.");
            }
            catalog.referencesTo(table.name()).stream()
                    .filter(reference -> cover.wholeRow() && !reference.required() && !catalog.takesAlong(reference))
                    .forEach(reference ->
                            lines.add(reference.link() + " becomes NULL where it points to a purged row."));
        }
        if (rule.policy().keys() != KeyScope.RECORD) {
            lines.add(
                    "Values that fall due in one " + rule.policy().keys().name().toLowerCase(Locale.ROOT)
                            + " share a key, and stay in backups until it ends.");
        }
        PolicyOverlaps.of(catalog).stream()
                .filter(line -> line.contains("\"" + rule.name() + "\""))
                .forEach(line -> lines.add(line + "."));
        return List.copyOf(lines);
    }

    private String covered(CoveredColumns cover) {
        return (cover.wholeRow() ? "whole rows" : String.join(", ", cover.columns())) + " of " + cover.table()
                + way(cover.path(), catalog.rule(cover));
    }

    /** Where the table's name alone would not say which of its rows are meant. */
    private String way(List<LinkStep> path, Rule rule) {
        boolean unclear = path.stream()
                .anyMatch(step -> step.to().equals(rule.draft().table())
                        || Stream.concat(
                                                catalog.referencesTo(step.to()).stream(),
                                                catalog.referencesTo(step.from()).stream())
                                        .filter(other -> other.link()
                                                        .child()
                                                        .equals(step.link().child())
                                                && other.link()
                                                        .parent()
                                                        .equals(step.link().parent()))
                                        .distinct()
                                        .count()
                                > 1);
        return !unclear
                ? ""
                : path.stream()
                        .map(step -> step.down()
                                ? "that point to it by " + step.link()
                                : "that " + step.link() + " points to")
                        .collect(Collectors.joining(", then those ", " (the rows ", ")"));
    }

    private static String exactly(Policy policy) {
        return policy.exact() ? ", and archives every update" : "";
    }

    @SuppressWarnings("JavaPeriodGetDays") // The years and months are said too.
    public static String period(String iso) {
        TimeSpan span = TimeSpan.parse(iso);
        Duration clock = span.clock();
        long[] counts = {
            span.calendar().getYears(),
            span.calendar().getMonths(),
            span.calendar().getDays(),
            clock.toHours(),
            clock.toMinutesPart(),
            clock.toSecondsPart()
        };
        List<String> units = List.of("year", "month", "day", "hour", "minute", "second");
        String words = IntStream.range(0, counts.length)
                .filter(i -> counts[i] != 0)
                .mapToObj(i -> Plural.count(counts[i], units.get(i)))
                .collect(Collectors.joining(" and "));
        return words.isEmpty() ? "0 days" : words;
    }
}
