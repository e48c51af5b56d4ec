package dev.tenure.cli.internal.files;

import dev.tenure.cli.internal.KeysOnlyCommand;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.Optional;
import picocli.CommandLine.Option;

/** A command that forgets the keys of copies, up to a date. */
abstract class ForgettingCommand extends KeysOnlyCommand {

    @Option(
            names = "--before",
            paramLabel = "DATE",
            description = "Only what was sealed before this date. A day begins in UTC.")
    @Nullable
    String before;

    @Option(names = "--older-than", paramLabel = "PERIOD", description = "The same by age, such as P3Y.")
    @Nullable
    String olderThan;

    @Option(
            names = "--scheduled",
            description =
                    "For cron: if the last run was longer ago than $TENURE_SWEEP_MAX_GAP, forget no key until someone has run this by hand.")
    boolean scheduled;

    final Optional<Instant> cutoff() {
        if (before != null && olderThan != null) {
            throw usage("Give either --before or --older-than.");
        }
        Instant now = clock().instant();
        if (olderThan != null) {
            return Optional.of(operations().files().ago(olderThan));
        }
        Optional<Instant> date =
                Optional.ofNullable(before).map(text -> date(text.strip()).apply(ZoneOffset.UTC));
        if (date.filter(now::isBefore).isPresent()) {
            throw usage("--before " + before + " lies in the future, so it would take every copy. Check the date.");
        }
        return date;
    }
}
