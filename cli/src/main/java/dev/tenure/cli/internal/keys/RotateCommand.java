package dev.tenure.cli.internal.keys;

import dev.tenure.TenureException;
import dev.tenure.internal.keys.store.KeySafety;
import dev.tenure.internal.keys.store.MasterKeyRotation;
import dev.tenure.internal.keys.store.PairingState;
import dev.tenure.internal.operations.report.ReportLines;
import java.util.Map;
import java.util.TreeMap;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "rotate",
        description = "Replace the master key with a new one of the first holder, and destroy the older ones.",
        footer = "%nExample: tenure keys rotate --master env:NEW_SECRET,env:OLD_SECRET")
final class RotateCommand extends CurrentKeysCommand {
    @Option(
            names = "--retire-lost",
            description =
                    "After `keys restore` or a failover: the former store is gone for good, so destroy its master key. Never in a drill.")
    boolean retireLost;

    @Override
    public Integer call() {
        checkKeysAreCurrent()
                .filter(standing -> retireLost)
                .flatMap(PairingState::doubt)
                .ifPresent(doubt -> {
                    throw new TenureException("The other store may still be needed, so nothing was changed. " + doubt);
                });
        return withKeys(false, store -> {
            if (retireLost) {
                store.rotation().retireLost();
            }
            MasterKeyRotation.Result result = store.rotation().byHand();
            KeySafety custody = store.custody();
            ReportLines lines = new ReportLines(
                    result.replaced()
                            ? "The master key is replaced, and is held by " + result.holder() + "."
                            : "The master key is unchanged: " + result.holder()
                                    + " is in force already. To replace it, put a new secret before it.");
            if (!result.othersGone()) {
                lines.add(
                        "  An older secret is still in the setting. Take it out on every node, forget it, and run this again with the new one alone.");
            }
            lines.add(ReportLines.finality(custody));
            return print(new TreeMap<>(Map.of("rotation", result, "keys", custody)), lines.list(), true);
        });
    }
}
