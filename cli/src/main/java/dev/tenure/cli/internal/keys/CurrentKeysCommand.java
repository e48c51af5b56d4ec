package dev.tenure.cli.internal.keys;

import dev.tenure.TenureException;
import dev.tenure.cli.internal.DatabaseCommand;
import dev.tenure.internal.installation.KeyPairing;
import dev.tenure.internal.keys.store.PairingState;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A command that destroys master keys or backup keys. It needs no database, but a store that is behind the one given is refused. */
abstract class CurrentKeysCommand extends DatabaseCommand {
    /** Empty without a database that can be reached and uses this store. */
    final Optional<PairingState> checkKeysAreCurrent() {
        List<PairingState> found = new ArrayList<>();
        try {
            if (hasDatabase() && isSetUp()) {
                withEngine((engine, transactions) -> {
                    found.add(engine.spaces().run(KeyPairing::standing));
                    return 0;
                });
            }
        } catch (TenureException usesAnotherStore) {
            return Optional.empty();
        }
        found.stream().filter(PairingState::wrongStore).forEach(standing -> {
            throw new TenureException("Nothing was changed. " + standing.doubt().orElseThrow());
        });
        return found.stream().findFirst();
    }
}
