package dev.tenure.internal.policy.compiler;

import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Rule;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Describes the policed tables, and the policies that cover the same values, for the log at startup. */
public final class PolicyOverlaps {

    private PolicyOverlaps() {}

    /** One line for each policed table. */
    public static List<String> tables(Catalog catalog) {
        return catalog.tables().stream()
                .map(table -> {
                    List<String> names = catalog.covers(table.name()).stream()
                            .map(cover -> catalog.rule(cover).name())
                            .distinct()
                            .toList();
                    return table.name() + ": "
                            + (!names.isEmpty()
                                    ? String.join(", ", names)
                                    : table.references().stream().anyMatch(Reference::byRowId)
                                            ? "it points to rows that can be purged"
                                            : "policed rows or their dates depend on it");
                })
                .toList();
    }

    /** One line for each pair of policies that cover the same values. */
    public static List<String> of(Catalog catalog) {
        Set<String> lines = new LinkedHashSet<>();
        for (PolicedTable table : catalog.tables()) {
            List<CoveredColumns> covers = catalog.covers(table.name());
            for (int i = 0; i < covers.size(); i++) {
                for (CoveredColumns second : covers.subList(i + 1, covers.size())) {
                    Rule a = catalog.rule(covers.get(i));
                    Rule b = catalog.rule(second);
                    List<String> both = covers.get(i).columns().stream()
                            .filter(second.columns()::contains)
                            .toList();
                    if (!both.isEmpty() && !a.name().equals(b.name())) {
                        lines.add(table.facts().label() + " " + table.attributes(both) + ": "
                                + (a.purges() || !b.purges() ? meet(a, b) : meet(b, a)));
                    }
                }
            }
        }
        return List.copyOf(lines);
    }

    private static String meet(Rule first, Rule second) {
        String both = "\"" + first.name() + "\" and \"" + second.name() + "\"";
        if (first.purges() == second.purges()) {
            return both
                    + (first.purges()
                            ? " overlap; the earlier purge date counts"
                            : " overlap; the later retention date counts");
        }
        return both + " conflict; "
                + (second.policy().period().isEmpty()
                        ? "retention is permanent, so what it applies to is never purged"
                        : "the purge waits until retention ends");
    }
}
