package dev.tenure.cli.internal.faults;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Hold;
import dev.tenure.ShadowEntity;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.support.App;
import dev.tenure.support.TestDatabase;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.LocalDate;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** Judges a deployment after each fault, as its operator: verifies, sweeps, backs up and restores. */
final class Audit {
    private final Deployment deployment;
    private final List<Client> clients;
    private final Path lastBackup;
    private Map<Long, String> lastLetters = Map.of();
    private Map<Long, List<Long>> lastKeys = Map.of();

    Audit(Deployment deployment, List<Client> clients, Path directory) {
        this.deployment = deployment;
        this.clients = clients;
        this.lastBackup = directory.resolve("last.dump");
    }

    void run(LocalDate today) throws Exception {
        try (App operator = deployment.operator(today)) {
            Set<String> holds = operator.engine(deployment.database, engine -> {
                assertThat(engine.verify(false).found().differences()).isEmpty();
                assertThat(engine.sweep(false).failures()).isEmpty();
                return engine.holds().list().stream().map(Hold::name).collect(Collectors.toSet());
            });
            Path backup = operator.backup(deployment.database);
            operator.restoreInto(operator.db, new Restore.Request(backup, null, false, false));
            assertThat(operator.db.contents()).isEqualTo(deployment.database.contents());

            Map<Long, String> letters = texts(operator.db, "Letter");
            Map<Long, String> entries = texts(operator.db, "Entry");
            Set<String> kept = new HashSet<>(entries.values());
            operator.engine(
                            operator.db,
                            engine -> engine.snapshots(index ->
                                    operator
                                            .db
                                            .rows("select distinct snapshot_id from tenure_snapshot_locator")
                                            .stream()
                                            .map(Long::valueOf)
                                            .toList()))
                    .forEach(
                            snapshot -> kept.add(snapshot.rows().get(0).values().get("text")));
            for (Client client : clients) {
                client.letters.forEach(letter -> letter.settled(
                        today, letters.getOrDefault(letter.id, Node.GONE), holds.contains("case-" + letter.id)));
                client.entries.forEach(entry -> {
                    entry.saw(entries.getOrDefault(entry.id, Node.GONE));
                    assertThat(entry.committed())
                            .as("each version of an entry is live or archived")
                            .allMatch(kept::contains);
                });
            }
            if (Files.exists(lastBackup)) {
                judgeLastBackup(
                        operator, letters.keySet(), id -> !letters.containsKey(id) && holds.contains("case-" + id));
            }
            Files.move(backup, lastBackup, StandardCopyOption.REPLACE_EXISTING);
            lastLetters = letters;
            lastKeys = operator.engine(
                    deployment.database,
                    engine -> letters.keySet().stream().collect(Collectors.toMap(id -> id, id -> keysOf(engine, id))));
        }
    }

    /**
     * A restore replays erasures, which would hide a key that outlived one, so the keys are looked up too.
     *
     * @param heldTooLate its snapshots were held after its purge, which pins its key if that was still there
     */
    private void judgeLastBackup(App operator, Set<Long> left, Predicate<Long> heldTooLate) {
        Map<Long, String> expected = new HashMap<>(lastLetters);
        expected.keySet().retainAll(left);
        Map<Long, String> restored = new HashMap<>(texts(operator.restore(lastBackup), "Letter"));
        restored.keySet().removeIf(heldTooLate);
        assertThat(restored).as("the backup from before the fault").isEqualTo(expected);

        List<Long> purged = lastKeys.entrySet().stream()
                .filter(entry -> !left.contains(entry.getKey()) && !heldTooLate.test(entry.getKey()))
                .flatMap(entry -> entry.getValue().stream())
                .toList();
        assertThat(operator.engine(
                                deployment.database,
                                engine -> engine.installation().keys().find(purged))
                        .values())
                .as("the keys of purged letters")
                .allMatch(KeyLookup.Destroyed.class::isInstance);
    }

    private static List<Long> keysOf(RetentionEngine engine, long letter) {
        PolicedTable table = engine.installation().catalog().tables().stream()
                .filter(t -> t.name().name().equals("letter"))
                .findFirst()
                .orElseThrow();
        return engine.shadowOf(table, new RowKey(List.of(Long.toString(letter)))).segments().stream()
                .map(ShadowEntity.Segment::keyId)
                .toList();
    }

    private static Map<Long, String> texts(TestDatabase database, String table) {
        return database.rows("select id, text from " + table).stream()
                .map(row -> row.split("\\|"))
                .collect(Collectors.toMap(row -> Long.valueOf(row[0]), row -> row[1]));
    }
}
