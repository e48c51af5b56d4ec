package dev.tenure.console.internal.web;

import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.security.access.hierarchicalroles.NullRoleHierarchy;
import org.springframework.security.access.hierarchicalroles.RoleHierarchy;
import org.springframework.security.authentication.AuthenticationTrustResolverImpl;
import org.springframework.security.authentication.InsufficientAuthenticationException;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.authority.AuthorityUtils;
import org.springframework.security.core.context.SecurityContextHolder;
import org.springframework.security.core.context.SecurityContextHolderStrategy;
import org.springframework.security.web.csrf.CsrfFilter;
import org.springframework.security.web.csrf.CsrfToken;
import org.springframework.security.web.csrf.HttpSessionCsrfTokenRepository;

/** Takes the user from the application's login, and checks rights and CSRF tokens itself, however loose the application's rules are. */
final class AccessCheck {
    /** @param tokens the CSRF fields that each form must send: the console's, and the application's if it has one */
    record Visitor(String name, Set<Right> rights, List<CsrfToken> tokens) {}

    /** Serves a request that has been checked. */
    interface Entrance {
        void enter(Visitor visitor, boolean forged) throws IOException;
    }

    private static final String FORGED = AccessCheck.class.getName() + ".forged";

    private final ConsoleSettings.Authorities authorities;
    private final SecurityContextHolderStrategy contexts;
    private final RoleHierarchy hierarchy;
    private final CsrfFilter csrf;

    AccessCheck(ConsoleSettings.Authorities authorities, BeanFactory beans) {
        this.authorities = authorities;
        this.contexts = beans.getBeanProvider(SecurityContextHolderStrategy.class)
                .getIfUnique(SecurityContextHolder::getContextHolderStrategy);
        this.hierarchy = beans.getBeanProvider(RoleHierarchy.class).getIfUnique(NullRoleHierarchy::new);
        HttpSessionCsrfTokenRepository tokens = new HttpSessionCsrfTokenRepository();
        tokens.setParameterName("_tenure_csrf");
        tokens.setHeaderName("X-Tenure-CSRF");
        tokens.setSessionAttributeName(AccessCheck.class.getName() + ".token");
        this.csrf = new CsrfFilter(tokens);
        // Without a name of its own it would take the application's filter for itself, and not run.
        csrf.setBeanName("tenureConsoleCsrf");
        csrf.setAccessDeniedHandler((request, response, denied) -> request.setAttribute(FORGED, true));
    }

    void pass(HttpServletRequest request, HttpServletResponse response, Entrance entrance)
            throws IOException, ServletException {
        Authentication user = contexts.getContext().getAuthentication();
        if (user == null) {
            // No filter chain covers this path, or none that could start a login.
            entrance.enter(new Visitor("", Set.of(), List.of()), false);
            return;
        }
        if (!new AuthenticationTrustResolverImpl().isAuthenticated(user)) {
            // The application's filter chain answers this with its login.
            throw new InsufficientAuthenticationException("Sign in to use the Tenure console.");
        }
        List<CsrfToken> tokens = new ArrayList<>();
        token(request).ifPresent(tokens::add);
        FilterChain nothing = (sameRequest, sameResponse) -> {};
        csrf.doFilter(request, response, nothing);
        token(request).ifPresent(tokens::add);
        entrance.enter(new Visitor(user.getName(), rights(user), tokens), request.getAttribute(FORGED) != null);
    }

    private static Optional<CsrfToken> token(HttpServletRequest request) {
        return request.getAttribute(CsrfToken.class.getName()) instanceof CsrfToken token
                ? Optional.of(token)
                : Optional.empty();
    }

    private Set<Right> rights(Authentication user) {
        Set<String> granted =
                AuthorityUtils.authorityListToSet(hierarchy.getReachableGrantedAuthorities(user.getAuthorities()));
        Set<Right> rights = EnumSet.allOf(Right.class);
        rights.removeIf(right -> !granted.contains(authorities.of(right)));
        if (!rights.isEmpty()) {
            rights.add(Right.VIEW);
        }
        return rights;
    }
}
