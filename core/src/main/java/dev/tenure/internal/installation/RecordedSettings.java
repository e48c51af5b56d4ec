package dev.tenure.internal.installation;

import dev.tenure.TenureSettings;
import dev.tenure.internal.policy.schedule.BackupWindow;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.shadow.KeyAccess;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Records the application's {@link SharedSettings} in the ledger as it starts, and reads them back, so that the command
 * line goes by them too. They are kept in the ledger because a restore or a rewind of the database does not take them
 * back.
 */
public record RecordedSettings(Installation installation) {
    private static final String KIND = "settings";

    private record Detail(
            @Nullable String database, @Nullable SharedSettings limits) {}

    private record Stated(Instant at, SharedSettings limits) {}

    /** Records the application's limits if they have changed. Those of a copy are not the primary's. */
    public void recordAtStart(KeyAccess keyAccess, boolean earlierRelease) {
        SharedSettings recorded = newest(history());
        SharedSettings own = installation.settings().limits();
        // Only a node that has a list of its own, and is no earlier release, may let a value into exports again.
        SharedSettings given = earlierRelease || own.exportWithout() == null ? own.alsoWithout(recorded) : own;
        if (!given.equals(recorded) && installation.keys().ownership().isOwner(keyAccess.instance())) {
            installation
                    .keys()
                    .ledger()
                    .append(
                            installation.settings().clock().instant(),
                            KIND,
                            Map.of("database", installation.instance().databaseId(), "limits", given));
        }
    }

    /** Those that this process was given, and else the recorded ones. */
    public SharedSettings limits() {
        return installation.settings().limits().or(newest(history()));
    }

    /** What this process or the recorded setting leaves out of exports. */
    public List<String> notExported() {
        return installation.settings().limits().alsoWithout(newest(history())).notExported();
    }

    /** Where this process and the application state different periods, the longer counts. */
    public BackupWindow backupWindow() {
        List<Stated> history = history();
        String given = installation.settings().limits().physicalBackupsKept();
        String recorded = newest(history).physicalBackupsKept();
        if (given == null && recorded == null) {
            return new BackupWindow(List.of(), "");
        }
        List<BackupWindow.Term> terms = new ArrayList<>();
        if (given != null) {
            terms.add(new BackupWindow.Term(given, Schedule.NEVER));
        }
        Instant until = Schedule.NEVER;
        for (Stated stated : history) {
            String period = stated.limits.physicalBackupsKept();
            if (period != null) {
                terms.add(new BackupWindow.Term(period, until));
            }
            until = stated.at;
        }
        return new BackupWindow(terms, given == null || given.equals(recorded) ? "" : disagreement(given, recorded));
    }

    private String disagreement(String given, @Nullable String recorded) {
        boolean hasApplication = installation.catalog().definition().declarations().drafts().stream()
                .anyMatch(draft -> !draft.inSql());
        if (recorded == null && !hasApplication) {
            return "";
        }
        return TenureSettings.PHYSICAL_BACKUPS_KEPT + " is " + given + " here, but "
                + (recorded == null
                        ? "the application that started last has no such setting"
                        : recorded + " in the application that started last, and the longer counts")
                + ". Give the application the right period; the command line then needs none.";
    }

    private static SharedSettings newest(List<Stated> history) {
        return history.isEmpty() ? SharedSettings.NONE : history.get(0).limits;
    }

    /** Newest first. */
    private List<Stated> history() {
        String own = installation.instance().databaseId();
        return installation
                .keys()
                .ledger()
                .newest(KIND, Detail.class, detail -> own.equals(detail.database), Integer.MAX_VALUE)
                .stream()
                .flatMap(
                        entry -> Stream.ofNullable(entry.detail().limits).map(limits -> new Stated(entry.at(), limits)))
                .toList();
    }
}
