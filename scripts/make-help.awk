# Prints the text of "make help". A "##" comment describes the target or the "?=" variable on the next line.

/^## / {
    description = substr($0, 4)
    next
}

description != "" && $2 == "?=" {
    if (NF == 3 && $3 !~ /\$/ && $1 !~ /FLAGS$/) {
        description = description " The default is " $3 "."
    }
    variables = variables sprintf("  %-22s %s\n", $1, description)
}

description != "" && $1 ~ /:$/ {
    targets = targets sprintf("  %-22s %s\n", substr($1, 1, length($1) - 1), description)
}

{ description = "" }

END {
    printf "Usage: make [TARGET] [VARIABLE=VALUE]\n\nTargets:\n%s\nVariables:\n%s", targets, variables
}
