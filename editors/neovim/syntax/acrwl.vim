if exists("b:current_syntax")
  finish
endif
let b:current_syntax = "acrwl"

syntax iskeyword @,48-57,_,39
syntax keyword acrwlKeyword if then else let in fn case of for where values
syntax match acrwlKeyword "\<\%(minimize\|maximize\|exists\|once\)\ze("
syntax match acrwlType "\<[[:upper:]]\k*"
syntax match acrwlNumber "\<\d\+\>"
syntax match acrwlDeclaration "^\%(axiom\|data\|default\|det\|goal\|handler\|import\|input\|primitive\|private\|table\|type\)\>\%((\|\s*\%(->\|[:,]\)\)\@!"
syntax match acrwlCharacter "\k\@1<!'\%([^\\']\|\\u{\x\+}\|\\.\)'"
syntax region acrwlString start=+"+ skip=+\\.+ end=+"+ oneline
syntax region acrwlString start=+"""+ skip=+\\.+ end=+"\{3,}+
syntax match acrwlComment "--.*" contains=@Spell
syntax match acrwlDirective "--[?=!].*"
syntax sync fromstart

highlight default link acrwlKeyword Keyword
highlight default link acrwlDeclaration Keyword
highlight default link acrwlType Type
highlight default link acrwlNumber Number
highlight default link acrwlCharacter Character
highlight default link acrwlString String
highlight default link acrwlComment Comment
highlight default link acrwlDirective SpecialComment
