package dev.tenure.internal.schema.doctor;

import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Rule;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds the links to data subjects that an erasure does not follow.
 *
 * @param signs each table's personal columns
 */
record UnreachedLinks(Schema schema, Catalog catalog, Map<TableName, Map<String, PersonalColumns.Sign>> signs) {
    /** In the order of their names. */
    List<Link> find() {
        List<Link> declared = Stream.concat(
                        schema.foreignKeys().stream().flatMap(key -> schema.link(key).stream()),
                        catalog.definition().declarations().linksIn(schema).stream())
                .toList();
        Set<TableName> candidates = signs.keySet().stream()
                .filter(table -> isOfPeople(table)
                        || catalog.referencesTo(table).stream().anyMatch(Reference::subject))
                .collect(Collectors.toSet());
        List<Link> links = Stream.concat(
                        declared.stream(), candidates.stream().flatMap(table -> guessed(table, declared)))
                .filter(link -> signs.containsKey(link.child()) && !link.child().equals(link.parent()))
                .distinct()
                .toList();
        // An order with an e-mail address is about its customer, and is no subject itself.
        Set<TableName> subjects = candidates.stream()
                .filter(table -> links.stream()
                        .noneMatch(link -> link.child().equals(table)
                                && candidates.contains(link.parent())
                                && (isFollowed(link) || namesOwner(link))))
                .collect(Collectors.toSet());
        Set<TableName> about = new HashSet<>(subjects);
        Set<Link> unreached = new HashSet<>();
        boolean grew = true;
        while (grew) {
            grew = false;
            for (Link link : links) {
                boolean concerns = subjects.contains(link.parent())
                        ? !subjects.contains(link.child())
                        : about.contains(link.parent())
                                && !subjects.contains(link.child())
                                && !signs.getOrDefault(link.child(), Map.of()).isEmpty()
                                && links.stream()
                                        .noneMatch(other -> other.child().equals(link.child())
                                                && subjects.contains(other.parent()));
                grew |= (concerns || (isFollowed(link) && about.contains(link.parent()))) && about.add(link.child());
                if (concerns && !isFollowed(link) && !isPiece(link)) {
                    unreached.add(link);
                }
            }
        }
        return unreached.stream().sorted(Comparator.comparing(Link::toString)).toList();
    }

    /** The columns with no foreign key that are named and typed like this table's id, as customer_id is, or created_by for a table of users. */
    private Stream<Link> guessed(TableName parent, List<Link> declared) {
        TableShape shape = schema.table(parent);
        if (shape.key().size() != 1) {
            return Stream.empty();
        }
        Column key = shape.column(shape.key().get(0)).orElseThrow();
        String noun = noun(parent);
        String names = ".* " + Pattern.quote(noun) + " ?id "
                + (noun.equals("user") && key.kind() != ValueKind.TEXT
                        ? "|.*(created|updated|modified) ?by (id )?"
                        : "");
        return signs.keySet().stream()
                .flatMap(child -> schema.table(child).columns().stream()
                        .filter(column -> column.kind() == key.kind()
                                && PersonalKind.spaced(column.name()).matches(names)
                                && declared.stream()
                                        .noneMatch(link -> link.child().equals(child)
                                                && link.columns().contains(column.name())))
                        .map(column -> new Link(child, List.of(column.name()), parent, key.name())));
    }

    private static String noun(TableName table) {
        return PersonalKind.spaced(table.name()).strip().replaceFirst(".* ", "").replaceFirst("s$", "");
    }

    private boolean isOfPeople(TableName table) {
        return signs.getOrDefault(table, Map.of()).values().stream()
                .anyMatch(sign -> sign.kind().identifies() || sign.kind() == PersonalKind.DETAIL);
    }

    /** Unlike a customer's support_rep_id, which names another person, whose erasure must not take the customer along. */
    private static boolean namesOwner(Link link) {
        String parent = noun(link.parent());
        String column = PersonalKind.spaced(String.join(" ", link.columns()));
        return column.contains(" " + parent) || column.matches(" (owner|user|person|author|id) .*");
    }

    private boolean isFollowed(Link link) {
        return catalog.referencesTo(link.parent()).stream()
                        .anyMatch(reference -> reference.link().equals(link) && reference.subject())
                || catalog.rules().stream()
                        .filter(Rule::purges)
                        .flatMap(rule -> rule.covers().stream())
                        .anyMatch(
                                cover -> !cover.isRoot() && cover.step().link().equals(link));
    }

    /** A collection, secondary or join table is covered by naming its attribute. */
    private boolean isPiece(Link link) {
        return catalog.definition().declarations().facts(link.child()).associations().stream()
                .anyMatch(association -> association.role() != LinkRole.PLAIN
                        && schema.link(association.key()).equals(Optional.of(link)));
    }
}
