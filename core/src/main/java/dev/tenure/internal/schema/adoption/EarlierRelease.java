package dev.tenure.internal.schema.adoption;

import dev.tenure.TenureSettings;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.policy.catalog.CatalogStore;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.compiler.ChangeReview;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.DateInput;
import dev.tenure.internal.policy.model.Declarations;
import dev.tenure.internal.policy.model.PolicyDraft;
import dev.tenure.internal.policy.model.TableFacts;
import dev.tenure.internal.schema.lock.Renames;
import dev.tenure.internal.schema.lock.ShapeDrift;
import dev.tenure.policy.Policy;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Recognises an older release of the application that is started again after a newer one only added tables, columns or
 * policies. It starts with the newer declarations in force, so that a deployment can be rolled back without undoing a
 * policy.
 */
public record EarlierRelease(TenureTables tenureTables, Settings settings) {
    /**
     * The stored declarations that stand in for the application's.
     *
     * @param warning says so, and how to give them up
     */
    public record Standing(Declarations declarations, String warning) {}

    /** The catalog in force, if there is one. */
    public Optional<CatalogDefinition> inForce(Sql sql) {
        return Installations.definition(sql, tenureTables);
    }

    /** Empty unless the application says what an earlier catalog said, and all of that is still so. */
    public Optional<Standing> of(Declarations application, CatalogDefinition inForce, Sql sql, Schema schema) {
        Declarations stored = inForce.declarations();
        Set<Policy> newer = annotated(stored);
        if (newer.isEmpty()
                || !extendsRelease(stored, application)
                || extendsRelease(application, stored)
                || !ShapeDrift.of(inForce.tables(), schema, Renames.seenIn(inForce, stored, schema)).stream()
                        .allMatch(ShapeDrift::additive)) {
            return Optional.empty();
        }
        CatalogStore store = new CatalogStore(sql, tenureTables);
        IntFunction<Declarations> earlier = version -> store.read(version).declarations();
        // Before its first policy, an application leaves no catalog.
        boolean known = application.drafts().isEmpty()
                ? IntStream.range(1, inForce.version()).mapToObj(earlier).allMatch(was -> extendsRelease(stored, was))
                : IntStream.iterate(inForce.version() - 1, version -> version > 0, version -> version - 1)
                        .mapToObj(earlier)
                        .anyMatch(was -> extendsRelease(was, application) && extendsRelease(application, was));
        Set<String> own =
                annotated(application).stream().map(ChangeReview::fingerprint).collect(Collectors.toSet());
        newer.removeIf(policy -> own.contains(ChangeReview.fingerprint(policy)));
        List<String> names = newer.stream().map(Policy::name).sorted().toList();
        List<String> tokens = names.isEmpty()
                ? List.of(ChangeReview.token("mapping", List.of(String.valueOf(stored.tables()))))
                : names.stream()
                        .map(name -> ChangeReview.token(
                                name,
                                Stream.concat(stored.drafts().stream(), application.drafts().stream())
                                        .map(PolicyDraft::policy)
                                        .filter(policy -> policy.name().equals(name))
                                        .map(ChangeReview::fingerprint)
                                        .toList()))
                        .toList();
        if (!known || !Collections.disjoint(tokens, settings.acceptedChanges())) {
            return Optional.empty();
        }
        return Optional.of(new Standing(
                stored.fitting(schema)
                        .with(
                                stored.drafts().stream()
                                        .filter(draft -> !draft.inSql())
                                        .toList(),
                                List.of()),
                "This application is an earlier release than the database has seen. It starts, and "
                        + (names.isEmpty()
                                ? "what the newer one mapped stays policed."
                                : "the newer policies " + names + " stay in force.")
                        + " To give that up, declare it: add " + String.join(",", tokens) + " to "
                        + TenureSettings.ACCEPT_CHANGES + "."));
    }

    /** What to tell an application that is refused, if it may be a changed form of an earlier release. Otherwise empty. */
    String adviceIfRefused(Declarations application, Declarations stored) {
        List<String> lacking = annotated(stored).stream()
                .map(Policy::name)
                .filter(name -> application.policy(name).isEmpty()
                        && settings.acceptedChanges().stream().noneMatch(token -> token.startsWith(name + "@")))
                .distinct()
                .sorted()
                .toList();
        return lacking.isEmpty()
                ? ""
                : "Another release put the policies " + lacking
                        + " in force. If that newer release was rolled back, only an earlier release with unchanged"
                        + " entities and policies can start. Build a fix that changes them on the newer release.";
    }

    private static Set<Policy> annotated(Declarations declarations) {
        return declarations.drafts().stream()
                .filter(draft -> !draft.inSql())
                .map(PolicyDraft::policy)
                .collect(Collectors.toCollection(HashSet::new));
    }

    /** Whether the later one says all that the earlier does. */
    private static boolean extendsRelease(Declarations later, Declarations earlier) {
        return later.zone().equals(earlier.zone())
                && later.yearEnd().equals(earlier.yearEnd())
                && earlier.drafts().stream()
                        .filter(draft -> !draft.inSql())
                        .allMatch(was -> later.drafts().stream()
                                .anyMatch(is -> !is.inSql()
                                        && is.table().equals(was.table())
                                        && extendsPolicy(is.policy(), was.policy())
                                        && excludesNoMore(is.policy(), was, earlier)))
                && earlier.tables().stream()
                        .allMatch(was -> later.tables().stream().anyMatch(is -> extendsTable(is, was)));
    }

    private static boolean extendsPolicy(Policy is, Policy was) {
        Policy narrowed = new Policy(
                is.name(),
                is.kind(),
                is.declaredOn(),
                is.from(),
                is.period(),
                is.startAt(),
                is.when(),
                was.attributes(),
                was.exclude(),
                was.include(),
                is.ifNull(),
                is.keys(),
                is.exact(),
                "",
                is.orFrom(),
                is.afterDelete());
        return ChangeReview.fingerprint(narrowed).equals(ChangeReview.fingerprint(was))
                && is.attributes().isEmpty() == was.attributes().isEmpty()
                && is.attributes().containsAll(was.attributes())
                && is.include().containsAll(was.include());
    }

    /** The later policy may exclude an attribute that came with it, but none that the earlier one covered. */
    private static boolean excludesNoMore(Policy is, PolicyDraft was, Declarations earlier) {
        Set<String> entities = Stream.concat(
                        Stream.of(was.table()),
                        was.parts().stream().map(part -> new DateInput(part.path(), "").table(was.table())))
                .map(table -> earlier.facts(table).label())
                .collect(Collectors.toSet());
        List<String> mapped = earlier.tables().stream()
                .filter(facts -> entities.contains(facts.label()))
                .flatMap(facts -> facts.attributes().values().stream())
                .toList();
        return is.exclude().stream()
                .filter(name -> !was.policy().exclude().contains(name))
                .allMatch(name -> !was.policy().exclude().isEmpty()
                        && mapped.stream()
                                .noneMatch(path -> (path + ".").startsWith(name + ".") || name.endsWith("." + path)));
    }

    /** A collection table's facts name all of its columns, mapped or not. */
    private static boolean extendsTable(TableFacts is, TableFacts was) {
        return is.table().equals(was.table())
                && is.key().equals(was.key())
                && (was.version() == null || was.version().equals(is.version()))
                && (was.key().isEmpty()
                        || is.attributes().keySet().containsAll(was.attributes().keySet()))
                && is.purgedValues().entrySet().containsAll(was.purgedValues().entrySet())
                && is.required().containsAll(was.required())
                && was.associations().stream()
                        .allMatch(old -> is.associations().stream()
                                .anyMatch(now -> now.key().equals(old.key())
                                        && now.role() == old.role()
                                        && (now.subject() || !old.subject())
                                        && (now.cascades() || !old.cascades())));
    }
}
