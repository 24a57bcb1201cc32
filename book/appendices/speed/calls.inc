| Call |
|---|
