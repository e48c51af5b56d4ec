package dev.tenure.cli.internal.keys;

import dev.tenure.cli.internal.DatabaseCommand;
import dev.tenure.internal.common.TextTable;
import dev.tenure.internal.keys.store.KeySafety;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.lifecycle.prune.KeyOverview;
import dev.tenure.internal.operations.report.ReportLines;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code tenure keys}, which by itself lists them. */
@Command(
        name = "keys",
        description = "List the keys, never their bytes; back them up, restore, rotate, move and prune them.",
        footer = "%nExample: tenure keys --limit 50",
        subcommands = {
            BackupKeysCommand.class,
            PrintKeyCommand.class,
            RestoreKeysCommand.class,
            RotateCommand.class,
            MoveCommand.class,
            PruneKeysCommand.class
        })
public final class KeysCommand extends DatabaseCommand {
    private static final int MAX_LIMIT = 100_000;

    @Option(names = "--after", paramLabel = "ID", description = "List the keys after this id.")
    long after;

    @Option(names = "--limit", paramLabel = "N", description = "List at most this many. Default: ${DEFAULT-VALUE}.")
    int limit = 1000;

    @Override
    public Integer call() {
        if (limit < 1 || limit > MAX_LIMIT || after < 0) {
            throw usage("--limit takes 1 to " + MAX_LIMIT + ", and --after a key's id.");
        }
        return hasDatabase()
                ? withEngine((engine, transactions) -> show(
                        new KeyOverview(engine.spaces()).page(after, limit),
                        engine.installation().keys()))
                : withKeys(false, store -> show(KeyOverview.withoutDatabase(store, after, limit), store));
    }

    private int show(List<KeyOverview.Line> keys, KeyStore store) {
        KeySafety custody = store.custody();
        List<String> lines = new ArrayList<>(TextTable.of(
                List.of("id", "policy", "expiry", "state"),
                keys.stream()
                        .map(key -> List.of(key.id(), key.policy(), Objects.toString(key.expiry(), ""), key.state()))
                        .toList()));
        if (keys.size() == limit) {
            lines.add("For more, give --after " + keys.get(limit - 1).id() + ".");
        }
        lines.addAll(ReportLines.finality(custody)
                .each("warning: ", custody.warnings())
                .list());
        return print(new TreeMap<>(Map.of("keys", keys, "custody", custody)), lines, true);
    }
}
