package dev.tenure.internal.policy.compiler;

import dev.tenure.TenureSettings;
import dev.tenure.annotations.StartAt;
import dev.tenure.internal.common.Digests;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.Declarations;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.PolicyProblems;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.TimeSpan;
import dev.tenure.policy.Policy;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds the policy changes that the user must declare before they take effect: those that weaken a policy, and those
 * that a node with an older release would make by starting.
 */
public final class ChangeReview {

    private ChangeReview() {}

    /** Identifies a policy by what it says, wherever it is declared. */
    public static String fingerprint(Policy p) {
        String plain = Digests.of(List.of(
                p.name(),
                p.kind().name(),
                p.from(),
                p.period(),
                p.startAt().name(),
                p.when(),
                p.attributes().toString(),
                p.exclude().toString(),
                p.include().toString(),
                p.ifNull().name(),
                p.keys().name(),
                String.valueOf(p.exact())));
        // A policy that uses neither keeps the fingerprint that earlier releases stored.
        return p.orFrom().isEmpty() && p.afterDelete().isEmpty()
                ? plain
                : Digests.of(List.of(plain, p.orFrom(), p.afterDelete()));
    }

    /** A short name for one change, which is the same in every environment. */
    public static String token(String subject, List<String> change) {
        return subject.replaceAll("[,\\s]", "_") + "@" + Digests.of(change).substring(0, 8);
    }

    /** Adds a problem for each such change whose token is not among the accepted ones. */
    public static void review(Catalog before, Catalog after, Set<String> accepted, PolicyProblems problems) {
        Set<String> names = new TreeSet<>();
        Stream.concat(before.rules().stream(), after.rules().stream()).forEach(rule -> names.add(rule.name()));
        for (String name : names) {
            List<Rule> old = before.rules().stream()
                    .filter(rule -> rule.name().equals(name) && !rule.draft().countsFromDelete())
                    .toList();
            List<Rule> now = after.rules().stream()
                    .filter(rule -> rule.name().equals(name) && !rule.draft().countsFromDelete())
                    .toList();
            String change = weakening(before, old, after, now);
            String token = token(
                    name,
                    Stream.concat(old.stream(), now.stream())
                            .map(rule -> fingerprint(rule.policy()))
                            .toList());
            if (!change.isEmpty() && !accepted.contains(token)) {
                problems.add("Policy \"" + name + "\" " + change
                        + ". If this is an old version of the application, do not start it." + declare(token));
            }
        }
        Declarations was = before.definition().declarations();
        Declarations is = after.definition().declarations();
        String token = token("calendar", List.of(was.zone(), was.yearEnd(), is.zone(), is.yearEnd()));
        if (!before.rules().isEmpty()
                && !(was.zone().equals(is.zone()) && was.yearEnd().equals(is.yearEnd()))
                && !accepted.contains(token)) {
            problems.add("The calendar was " + was.zone() + " with years ending " + was.yearEnd() + ", and is now "
                    + is.zone() + " with years ending " + is.yearEnd() + ", which moves dates." + declare(token));
        }
    }

    public static String declare(String token) {
        return " If the change is meant, declare it: add " + token + " to " + TenureSettings.ACCEPT_CHANGES + ".";
    }

    private static String weakening(Catalog before, List<Rule> old, Catalog after, List<Rule> now) {
        if (now.isEmpty()) {
            return "is in force in this database, and the application no longer has it"
                    + (old.get(0).purges()
                            ? ", so its values would stay in old backups, even those whose erasure is waiting"
                            : "");
        }
        Policy is = now.get(0).policy();
        if (before.definition().superseded().contains(fingerprint(is))) {
            return "would return to a form that was replaced or removed";
        }
        if (old.isEmpty()) {
            return "";
        }
        Policy was = old.get(0).policy();
        if (was.kind() != is.kind()) {
            return "would change between purging and retaining";
        }
        if (was.kind() == Policy.Kind.RETAIN && mayShorten(was, is)) {
            return "could end a retention sooner than it does now, or archive less";
        }
        Set<Integer> lost = covered(before, old);
        lost.removeAll(covered(after, now));
        // A column that was dropped is the schema lock's concern.
        for (PolicedTable table : after.tables()) {
            lost.removeAll(before.tables().stream()
                    .filter(t -> t.id() == table.id())
                    .flatMap(t -> t.columns().stream())
                    .map(Column::id)
                    .filter(id -> table.columns().stream().noneMatch(column -> column.id() == id))
                    .toList());
        }
        return lost.isEmpty() && now.size() >= old.size() ? "" : "would cover less than it does now";
    }

    private static boolean mayShorten(Policy was, Policy is) {
        if ((was.exact() && !is.exact()) || (!is.when().isEmpty() && !is.when().equals(was.when()))) {
            return true;
        }
        return !is.period().isEmpty()
                && (was.period().isEmpty()
                        || !is.from().equals(was.from())
                        || (!is.orFrom().isEmpty() && !is.orFrom().equals(was.orFrom()))
                        || (is.startAt() != was.startAt()
                                && was.startAt() != StartAt.ANCHOR
                                && is.startAt() != StartAt.YEAR_END)
                        || TimeSpan.parse(is.period()).canEndBefore(TimeSpan.parse(was.period())));
    }

    private static Set<Integer> covered(Catalog catalog, List<Rule> rules) {
        return rules.stream()
                .flatMap(rule -> rule.covers().stream())
                .flatMap(cover -> catalog.table(cover.table()).columns(cover.columns()).stream())
                .map(Column::id)
                .collect(Collectors.toCollection(HashSet::new));
    }
}
