package dev.tenure.internal.policy.model;

import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.policy.Policy;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What the user has declared, in annotations, SQL and settings. A catalog is compiled from this and the database's
 * schema.
 *
 * @param tables what the application's mapping says
 * @param subjects the subject links that were declared in SQL; one with REFERENCES names the column, even if that is the key
 */
public record Declarations(
        List<PolicyDraft> drafts,
        List<TableFacts> tables,
        String zone,
        String yearEnd,
        List<Link> subjects,
        AcceptedCopies accepted) {
    /** A catalog of format 1 has no subjects, and one before format 3 no accepted copies. */
    public Declarations {
        accepted = Objects.requireNonNullElse(accepted, AcceptedCopies.NONE);
        subjects = Objects.requireNonNullElse(subjects, List.of());
    }

    public Declarations(
            List<PolicyDraft> drafts, List<TableFacts> tables, String zone, String yearEnd, List<Link> subjects) {
        this(drafts, tables, zone, yearEnd, subjects, AcceptedCopies.NONE);
    }

    public Declarations with(AcceptedCopies newAccepted) {
        return new Declarations(drafts, tables, zone, yearEnd, subjects, newAccepted);
    }

    public Declarations with(List<PolicyDraft> newDrafts, List<Link> newSubjects) {
        return new Declarations(newDrafts, tables, zone, yearEnd, newSubjects, accepted);
    }

    /** Without what was known of tables that have since gone, or lost their key. */
    public Declarations fitting(Schema schema) {
        return new Declarations(
                drafts,
                tables.stream()
                        .filter(facts -> schema.tables().containsKey(facts.table())
                                && facts.key().stream()
                                        .allMatch(column -> schema.table(facts.table())
                                                .column(column)
                                                .isPresent()))
                        .toList(),
                zone,
                yearEnd,
                subjects.stream()
                        .filter(link -> schema.tables().containsKey(link.child())
                                && schema.tables().containsKey(link.parent()))
                        .toList(),
                accepted);
    }

    /** The subject links of statements, as a mapping would declare them. */
    public List<TableFacts.Association> subjectsIn(Schema schema) {
        return subjects.stream()
                .map(link -> new TableFacts.Association(
                        link.asKey(schema.table(link.parent()).key()), LinkRole.PLAIN, true, false, false))
                .toList();
    }

    /** The links that need no foreign key of the database's: the mapping's, and those that a statement made with REFERENCES. */
    public List<Link> linksIn(Schema schema) {
        return Stream.concat(
                        tables.stream().flatMap(facts -> facts.associations().stream()),
                        with(
                                drafts,
                                subjects.stream()
                                        .filter(link -> !link.holdsKey()
                                                && schema.tables().containsKey(link.parent()))
                                        .toList())
                                .subjectsIn(schema)
                                .stream())
                .flatMap(association -> association.link(schema).stream())
                .toList();
    }

    public Map<TableName, List<String>> keys() {
        return tables.stream().collect(Collectors.toMap(TableFacts::table, TableFacts::key));
    }

    /** A policy by its name, in any letter case. */
    public Optional<Policy> policy(String name) {
        return drafts.stream()
                .map(PolicyDraft::policy)
                .filter(policy -> policy.name().equalsIgnoreCase(name))
                .max(Comparator.comparing(policy -> policy.name().equals(name)));
    }

    /** What the mapping says of a table, with the purged values that statements add. */
    public TableFacts facts(TableName table) {
        TableFacts facts = tables.stream()
                .filter(f -> f.table().equals(table))
                .findFirst()
                .orElseGet(() -> TableFacts.unmapped(table));
        Map<String, String> values = new TreeMap<>(facts.purgedValues());
        drafts.forEach(draft -> draft.purgedValues(table).forEach(values::putIfAbsent));
        return new TableFacts(
                table,
                facts.label(),
                facts.key(),
                facts.attributes(),
                values,
                facts.required(),
                facts.version(),
                facts.associations());
    }
}
