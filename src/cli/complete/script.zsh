#compdef mbctl
_mbctl() {
    local -a candidates
    candidates=(${(f)"$(MBCTL_COMPLETE_LINE="${words[1,CURRENT]}" $words[1] 2>/dev/null)"})
    compadd -S '' -- ${(M)candidates:#*/}
    compadd -- ${candidates:#*/}
}
if [[ $funcstack[1] == _mbctl ]]; then _mbctl "$@"; else compdef _mbctl mbctl; fi
