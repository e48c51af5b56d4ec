package dev.tenure.spring;

import dev.tenure.BackupKeyHolder;
import dev.tenure.Backups;
import dev.tenure.TenureException;
import dev.tenure.internal.operations.BackupSchedule;
import dev.tenure.internal.operations.report.HealthSummary;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.core.env.Environment;

/** Runs the scheduled backup of one unit as its {@code tenure.backup} properties say, and remembers how the last one on this node went. */
final class BackupPlan {
    private static final System.Logger LOG = System.getLogger("dev.tenure");
    private static final int KEPT = 7;
    private static final Duration GRACE = Duration.ofDays(1);

    private final CronJob times;
    private final BackupSchedule backup;
    private volatile List<String> problems = List.of();
    private volatile @Nullable Instant watchedSince;

    private BackupPlan(CronJob times, BackupSchedule backup) {
        this.times = times;
        this.backup = backup;
    }

    /** Empty without a directory, and in tests, whose backups would push the real ones out. */
    static Optional<BackupPlan> of(UnitName unit, Environment environment, BeanFactory beans, StartedBy startedBy) {
        Binder binder = Binder.get(environment);
        Function<String, String> setting = name -> binder.bind(unit.prefix() + ".backup." + name, String.class)
                .orElseGet(() -> binder.bind(SpringSettings.PREFIX + ".backup." + name, String.class)
                        .orElse(""))
                .strip();
        String directory = setting.apply("directory");
        String cron = setting.apply("cron");
        String keep = setting.apply("keep");
        String prove = setting.apply("prove");
        String keyFile = setting.apply("key-file");
        if (cron.equals("-")) {
            return Optional.empty();
        }
        require(
                !directory.isEmpty() || (cron + keep + prove + keyFile).isEmpty(),
                "directory",
                "the directory for the backups that the other settings ask for");
        require(keep.matches("|0*[1-9]\\d{0,5}"), "keep", "a number from 1");
        require(
                prove.matches("(?is)|true|false|jdbc:.*"),
                "prove",
                "true for H2, or the JDBC URL of an empty database");
        if (directory.isEmpty()) {
            return Optional.empty();
        }
        BackupKeyHolder holder = keyFile.isEmpty()
                ? beans.getBeanProvider(BackupKeyHolder.class).getIfAvailable()
                : BackupSchedule.keyFile(Path.of(keyFile));
        BackupPlan plan = new BackupPlan(
                new CronJob("tenure.backup.cron", cron.isEmpty() ? "0 0 4 * * *" : cron, environment, "- for none"),
                new BackupSchedule(Path.of(directory), keep.isEmpty() ? KEPT : Integer.parseInt(keep), prove, holder));
        return Optional.of(plan)
                .filter(given -> startedBy == StartedBy.APPLICATION || Boolean.parseBoolean(setting.apply("in-tests")));
    }

    private static void require(boolean valid, String name, String expected) {
        if (!valid) {
            throw new TenureException(
                    "Setting tenure.backup." + name + " is missing or not valid. Give " + expected + ".");
        }
    }

    /** Refuses places that will not do, so that they are not first found out at night. */
    void start(MonitoredUnit unit) {
        unit.operations().ifPresent(operations -> watchedSince = backup.check(operations));
        times.start("tenure-backup-", due -> run(unit, due));
    }

    void run(MonitoredUnit unit, Instant due) {
        try {
            List<Backups.Report> reports = unit.operations().isEmpty()
                    ? List.of()
                    : backup.run(unit.tenure().orElseThrow(), due);
            problems = reports.stream()
                    .flatMap(report -> report.problems().stream())
                    .toList();
            for (Backups.Report report : reports) {
                LOG.log(
                        report.isSound() ? System.Logger.Level.INFO : System.Logger.Level.ERROR,
                        "The scheduled backup of unit " + unit.name()
                                + (!report.isSound()
                                        ? " failed at "
                                        : report.proved() ? " wrote and proved " : " wrote ")
                                + report.file()
                                + Stream.concat(report.problems().stream(), report.notes().stream())
                                        .map(line -> "\n  " + line)
                                        .collect(Collectors.joining()));
            }
        } catch (RuntimeException e) {
            problems = List.of(e instanceof TenureException ? String.valueOf(e.getMessage()) : "The log says why.");
            LOG.log(
                    System.Logger.Level.ERROR,
                    "The scheduled backup of unit " + unit.name() + " failed. The next one tries again.",
                    e);
        }
    }

    CronJob times() {
        return times;
    }

    List<String> warnings(HealthSummary now) {
        List<String> warnings = new ArrayList<>(problems.stream()
                .map(problem -> "The last scheduled backup of this node failed. " + problem)
                .toList());
        Optional.ofNullable(now.lastBackup() != null ? now.lastBackup() : watchedSince)
                .flatMap(times::firstAfter)
                .filter(due -> due.plus(GRACE).isBefore(now.at()))
                .ifPresent(due -> warnings.add("The data backup that was due on " + due
                        + " has not been taken. Look at the logs of the nodes."));
        return warnings;
    }
}
