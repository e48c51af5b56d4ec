package dev.tenure.internal.schema.adoption;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.installation.KeyPairing;
import dev.tenure.internal.installation.RecordedSettings;
import dev.tenure.internal.installation.RecordedSuperclasses;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.compiler.CatalogCompilation;
import dev.tenure.internal.policy.compiler.ChangeReview;
import dev.tenure.internal.policy.compiler.PolicyOverlaps;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.DateInput;
import dev.tenure.internal.policy.model.Declarations;
import dev.tenure.internal.policy.model.PolicyDraft;
import dev.tenure.internal.policy.model.PolicyProblems;
import dev.tenure.internal.policy.model.TableFacts;
import dev.tenure.internal.schema.lock.GuardTriggers;
import dev.tenure.internal.schema.lock.Renames;
import dev.tenure.internal.schema.lock.ShapeDrift;
import dev.tenure.internal.schema.survey.Survey;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.policy.Policy;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;

/** Makes an application's policies the ones in force: compiles them, reviews the change, stores it and applies it to all rows. */
public record PolicyAdoption(Transactions transactions, Settings settings, TenureTables tenureTables) {

    private static final System.Logger LOG = System.getLogger("dev.tenure");

    /** The application's side. */
    public interface Source {
        /** Reads the declarations against the real schema, and adds what is wrong with them to the problems. */
        Declarations read(Sql sql, Schema schema);

        /** Whether a change to a table's shape has been declared in another way than by its token. */
        boolean declares(TableName table);

        /** Those of these names that no entity has. */
        List<String> otherThanEntities(Set<String> names);

        /** Checks the compiled catalog. */
        void check(Catalog catalog);

        /** Whether the declarations that were read are those of a later release than the application. */
        boolean isEarlierRelease();

        /** The names of the superclasses of each entity in a single-table or table-per-class hierarchy. */
        Map<String, List<String>> superclasses();
    }

    /** What is left to do once a version is stored. */
    private record Stored(Installation installation, long dueBefore) {}

    /** Throws one report with all problems, and then has changed nothing. */
    public Installation adopt(Source source, PolicyProblems problems, boolean disposable) {
        AtomicReference<Installation> opened = new AtomicReference<>();
        try {
            Installations.upgrade(transactions, tenureTables, settings);
            Stored stored = transactions.run(sql -> store(sql, source, problems, disposable, opened));
            Installation installation = stored.installation;
            Workspaces spaces = installation.workspaces(transactions, () -> {});
            KeyPairing pairing = new KeyPairing(installation, spaces);
            pairing.claim(disposable);
            boolean later = settings.backgroundBackfill() && spaces.run(Backfill::hasWork);
            if (!later) {
                new Backfill(spaces, true).run(stored.dueBefore);
            }
            pairing.start();
            spaces.execute(space -> {
                new RecordedSettings(installation).recordAtStart(space, source.isEarlierRelease());
                new RecordedSuperclasses(installation).record(space, source.superclasses());
            });
            report(installation);
            Survey survey = spaces.run(Survey::of);
            survey.warnings().forEach(warning -> LOG.log(System.Logger.Level.WARNING, warning));
            if (later) {
                installation.untilClosed(BackgroundBackfill.start(spaces, stored.dueBefore));
            }
            return installation;
        } catch (RuntimeException e) {
            Optional.ofNullable(opened.get()).ifPresent(Installation::close);
            throw e;
        }
    }

    private Stored store(
            Sql sql, Source source, PolicyProblems problems, boolean disposable, AtomicReference<Installation> opened) {
        Dialect dialect = tenureTables.dialect();
        dialect.lockSetup(sql);
        Optional<CatalogDefinition> found = Installations.definition(sql, tenureTables);
        found.ifPresent(definition -> opened.set(Installations.open(sql, tenureTables, settings)));
        CatalogDefinition previous =
                found.orElseGet(() -> CatalogDefinition.empty(settings.zone(), settings.yearEnd()));
        Schema schema = dialect.readSchema(sql);
        Declarations declarations = source.read(sql, schema);
        Renames renames = Renames.seenIn(previous, declarations, schema);
        Declarations before = renames.of(previous.declarations());
        boolean readWhole = problems.count() == 0;
        declarations = withOrphanedPolicies(withSql(declarations, before.fitting(schema), problems), before, schema);
        declarations =
                declarations.with(before.accepted().withSettings(source.otherThanEntities(settings.acceptedCopies())));
        List<ShapeDrift> drifts = ShapeDrift.of(previous.tables(), schema, renames);
        drifts.stream()
                .filter(drift -> !(settings.additive() && drift.additive())
                        && !settings.acceptedChanges().contains(drift.token())
                        && !source.declares(drift.table().name()))
                .forEach(drift -> problems.add(drift.describe()
                        + " Accepting that archives the retained values that it lost; adding a dropped column back does not bring them back."
                        + ChangeReview.declare(drift.token())));
        CatalogCompilation compilation = new CatalogCompilation(sql, tenureTables, schema, renames.of(previous));
        CatalogDefinition next = compilation.next(declarations, () -> compilation.knownProblems(before), problems);
        source.check(new Catalog(next));
        // A policy that failed to compile would look as if it had been removed.
        if (problems.count() == 0) {
            ChangeReview.review(new Catalog(previous), new Catalog(next), settings.acceptedChanges(), problems);
        }
        problems.throwIfAny(
                readWhole ? new EarlierRelease(tenureTables, settings).adviceIfRefused(declarations, before) : "");
        if (found.isEmpty()) {
            opened.set(CatalogChange.withDdlRights(
                    tenureTables, next, () -> Installations.create(sql, tenureTables, settings, disposable)));
        }
        Installation installation = Objects.requireNonNull(opened.get());
        Workspace space = installation.workspace(sql);
        KeyPairing.checkKeysAreCurrent(space);
        if (next.version() == previous.version()) {
            return new Stored(installation, 0);
        }
        long dueBefore = found.isEmpty() ? 0 : Backfill.due(Workspaces.within(space));
        new CatalogChange(space).archiveLosses(drifts);
        new CatalogChange(space).store(next, schema, drifts, "policy-change", Map.of());
        new GuardTriggers(space).renew(next, false);
        return new Stored(installation, dueBefore);
    }

    /** What was declared in SQL stays. An application with no annotations also leaves what another said of tables that it does not map. */
    private Declarations withSql(Declarations now, Declarations before, PolicyProblems problems) {
        List<PolicyDraft> drafts = new ArrayList<>(now.drafts());
        for (PolicyDraft draft :
                before.drafts().stream().filter(PolicyDraft::inSql).toList()) {
            String name = draft.policy().name();
            String token = ChangeReview.token(name, List.of(draft.policy().statement()));
            if (now.policy(name).isEmpty()) {
                drafts.add(draft);
            } else if (!settings.acceptedChanges().contains(token)) {
                problems.add("Policy \"" + name
                        + "\" was created in SQL, and an annotation of that name would replace it. Rename the annotation."
                        + ChangeReview.declare(token));
            }
        }
        Map<TableName, TableFacts> tables = new LinkedHashMap<>();
        if (before.drafts().stream().allMatch(PolicyDraft::inSql)
                && now.drafts().isEmpty()) {
            before.tables().forEach(facts -> tables.put(facts.table(), facts));
        }
        now.tables().forEach(facts -> tables.put(facts.table(), facts));
        return new Declarations(drafts, List.copyOf(tables.values()), now.zone(), now.yearEnd(), before.subjects());
    }

    /** An annotation cannot name an attribute that is gone, but its dropped columns must still leave old backups on their dates. */
    private static Declarations withOrphanedPolicies(Declarations now, Declarations before, Schema schema) {

        Stream<PolicyDraft> orphaned = before.drafts().stream()
                .filter(draft -> draft.purges()
                        && now.drafts().stream()
                                .noneMatch(other -> other.policy()
                                        .name()
                                        .equals(draft.policy().name()))
                        && draft.inputs().stream().allMatch(input -> exists(schema, draft, input))
                        && draft.parts().stream()
                                .allMatch(part -> part.extent() == PolicyDraft.Extent.ONLY
                                        && schema.tables()
                                                .containsKey(new DateInput(part.path(), "").table(draft.table()))
                                        && part.columns().stream()
                                                .noneMatch(column ->
                                                        exists(schema, draft, new DateInput(part.path(), column)))));
        return now.with(Stream.concat(now.drafts().stream(), orphaned).toList(), now.subjects());
    }

    private static boolean exists(Schema schema, PolicyDraft draft, DateInput input) {
        return Optional.ofNullable(schema.tables().get(input.table(draft.table())))
                .flatMap(table -> table.column(input.column()))
                .isPresent();
    }

    private static void report(Installation installation) {
        Catalog catalog = installation.catalog();
        LOG.log(
                System.Logger.Level.INFO,
                () -> "Tenure enforces "
                        + catalog.policies().stream().map(Policy::name).toList() + ". Policed tables:\n  "
                        + String.join("\n  ", PolicyOverlaps.tables(catalog)));
        List<String> overlaps = PolicyOverlaps.of(catalog);
        if (!overlaps.isEmpty()) {
            LOG.log(
                    System.Logger.Level.INFO,
                    () -> "Policies that cover the same values:\n  " + String.join("\n  ", overlaps));
        }

        if (installation.settings().keys().inMemory()) {
            LOG.log(
                    System.Logger.Level.WARNING,
                    "The keys are in memory: no backup of this database can be restored once this process has ended.");
        }
    }
}
