package dev.tenure.internal.engine;

import dev.tenure.PolicyException;
import dev.tenure.TenureException;
import dev.tenure.internal.database.SupportedDatabases;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.OwnTransactions;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.installation.KeyPairing;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.store.PairingState;
import dev.tenure.internal.operations.host.CommandInput;
import dev.tenure.internal.operations.host.UsageException;
import dev.tenure.internal.policy.model.PolicyProblems;
import jakarta.annotation.Nullable;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/** Opens the database or the key store that a command names for one piece of work, and closes it again. */
public record CommandAccess(CommandInput input) implements EngineAccess {
    public Settings settings() {
        return settings(input.settings().get());
    }

    public static Settings settings(Map<String, Object> values) {
        PolicyProblems problems = new PolicyProblems();
        Settings settings = Settings.of(values, problems);
        try {
            problems.throwIfAny();
        } catch (PolicyException e) {
            throw new UsageException(String.join("\n", e.problems()));
        }
        return settings;
    }

    public String url() {
        return input.databaseUrl().get();
    }

    /** The URL for dumps and restores, which must not go through a pooler. */
    public String directUrl(@Nullable String given) {
        return SupportedDatabases.addressForDumps(url(), given);
    }

    @Override
    public boolean hasDatabase() {
        return input.hasDatabase();
    }

    @Override
    public <T> T withHost(Function<EngineHost, T> work) {
        return withHost(url(), work);
    }

    /** The same at another address of that database. */
    public <T> T withHost(String url, Function<EngineHost, T> work) {
        Settings settings = settings();
        return open(url, transactions -> settings, work);
    }

    @Override
    public <T> T withHostAsFound(Function<EngineHost, T> work) {
        return open(
                url(),
                transactions -> transactions.run(Installations::find).isPresent() ? settings() : settings(Map.of()),
                work);
    }

    private static <T> T open(String url, Function<Transactions, Settings> settings, Function<EngineHost, T> work) {
        try (KeptConnection connection = KeptConnection.toExisting(url)) {
            Transactions transactions = new OwnTransactions(connection);
            try (StandaloneHost host = new StandaloneHost(transactions, settings.apply(transactions))) {
                return work.apply(host);
            }
        }
    }

    @Override
    public <T> T withKeys(Function<KeyStore, T> work) {
        return withKeys(false, work);
    }

    /** A missing key store is an error, unless it is to be created. */
    public <T> T withKeys(boolean create, Function<KeyStore, T> work) {
        try (KeyStore store = KeyStore.open(settings().keys(), create)) {
            return work.apply(store);
        }
    }

    /** False also without a database, and for one that cannot be reached. */
    public boolean isSetUp() {
        if (!hasDatabase()) {
            return false;
        }
        try (KeptConnection connection = KeptConnection.toExisting(url())) {
            return new OwnTransactions(connection).run(Installations::find).isPresent();
        } catch (TenureException e) {
            return false;
        }
    }

    /**
     * Comes before master keys or backup keys are destroyed. That needs no database, but a key store that is behind the one given is refused.
     *
     * @return how the two stand to each other; empty without a database that can be reached and uses this store
     */
    public Optional<PairingState> checkKeysAreCurrent() {
        Optional<PairingState> found;
        try {
            found = isSetUp()
                    ? Optional.of(withEngine(engine -> engine.spaces().run(KeyPairing::pairingState)))
                    : Optional.empty();
        } catch (TenureException usesAnotherStore) {
            return Optional.empty();
        }
        found.filter(PairingState::wrongStore).ifPresent(standing -> {
            throw new TenureException(
                    "Nothing was changed. " + standing.whyNotCurrent().orElseThrow());
        });
        return found;
    }
}
